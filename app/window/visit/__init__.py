"""The guided visit: its page, and the bar with the one button."""
