"""Schedule generation schemes (SGS), which turn priority lists into schedules."""
