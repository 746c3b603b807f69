"""The figures. Each draws a `View`, and gives None if it does not suit the study."""
