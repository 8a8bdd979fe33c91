"""The parametric method: observation equations, weights, datum, normal equations, iteration."""
