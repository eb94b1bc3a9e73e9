"""The commands `synth gear-...`."""
