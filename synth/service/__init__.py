"""The HTTP API and the web page of `synth serve`."""
