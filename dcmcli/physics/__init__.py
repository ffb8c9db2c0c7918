"""Graphs, kinematics and what follows from them exactly. No input or output."""
