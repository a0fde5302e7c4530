"""What a circuit does: simulators, verification, samplers, optimisers and studies."""
