"""What passes between a refuge and headquarters, by any link."""
