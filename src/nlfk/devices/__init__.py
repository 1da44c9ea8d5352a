"""Bodies, joints and equilibrium: from a device file to what the stepper reads."""
