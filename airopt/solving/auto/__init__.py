"""Each problem's `auto`: its search and its exact method, side by side on two cores."""
