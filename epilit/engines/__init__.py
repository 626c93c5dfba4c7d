"""Running a model: the layer between what users declare and the kernels.

`statespace` describes the model once, for three engines: the simulator (`runs`), the particle
filter (`particles`) and the LNA filter (`lna`). `simulation` runs a model from its start, and
`forecast` onwards from a `posterior`. `histories` samples the time of every event.
"""
