"""Speed, as ratios measured in one run at equal accuracy. `make bench` runs them all."""
