"""Solving a case, tracing its front and comparing methods on it."""
