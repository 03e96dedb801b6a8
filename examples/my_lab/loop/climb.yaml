_target_: climb.Climb
