"""Steps that join `warehouse` to `dsp`: one subpackage a study, and the engine that runs them."""
