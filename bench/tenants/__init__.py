"""The parts of the scenario `tenants`."""
