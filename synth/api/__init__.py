"""The functions that `synth` exports. Each opens a run, hands it to the engine, and stores what comes back."""
