"""Compiled: kinematics, forces, the equations of motion and the stepper."""
