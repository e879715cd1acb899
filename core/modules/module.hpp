// HDF5 and MPI bring some forty shared libraries, whose loading takes longer than a small run. So each stands behind an
// interface, in a module that the engine loads when it first needs it.
#pragma once

/// Exports the object that implements a module's interface.
#define SKP_MODULE(Interface, Implementation)                                 \
  extern "C" __attribute__((visibility("default"))) Interface* skp_module() { \
    static Implementation instance;                                           \
    return &instance;                                                         \
  }
