"""The models as Pyomo code and as sparse matrices."""
