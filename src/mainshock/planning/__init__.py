"""Rehabilitation: candidates, objectives and optimisers."""
