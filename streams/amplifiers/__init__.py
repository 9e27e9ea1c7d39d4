"""What is known of each amplifier."""
