"""Event simulators. They share the lifetimes with the models, and cannot import their formulas."""
