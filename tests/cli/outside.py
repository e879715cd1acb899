"""The main uses of the Python package, for a Python that has it installed. Its argument is the folder of the cases."""

import sys

import skp

cases = sys.argv[1]
run = skp.run(f"{cases}/sheath.toml", set={"parameters.mass_ratio": 400, "time.end": 2}, output="out/sheath")
assert run.to_xarray().ion_density_mean.dims == ("time", "x")
assert run.to_xarray("history").wall_ion_particle_flux_mean[-1] > 0
assert run.to_xarray("distribution_ion").f_mean.dims == ("time", "x", "vx")

small = {"mesh.x.cells": 32, "time.cfl": 0.8, "time.end": 20}
energy = skp.run(f"{cases}/landau_linear.toml", set=small).surrogate("electric_energy", time=20)
assert abs(energy(xi=0.5) / energy(xi=1) - 0.25) < 1e-2 and abs(energy.probability(above=energy(xi=0.8)) - 0.2) < 1e-3

short = {"time.end": 0.1, "mesh.x.cells": 8}
stress = skp.scan(f"{cases}/couette.toml", {"parameters.rarefaction": [0.1, 1, 10]}, short).gas_pxy_mean
assert stress.dims == ("parameters.rarefaction", "x")
print(skp.__file__, skp.find_core())
