"""The closed loop: live decoding, its adjustable rule, and the outputs to a device."""
