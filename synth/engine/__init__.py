"""From a problem to rates, costs and the cheapest design. It sees estimates and costs, never a model."""
