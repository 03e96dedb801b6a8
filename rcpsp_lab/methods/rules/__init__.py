"""Priority rule methods: a single pass, biased sampling, policy search and rule learning."""
