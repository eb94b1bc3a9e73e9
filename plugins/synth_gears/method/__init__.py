"""A way to compute rates that suits gear pairs."""
