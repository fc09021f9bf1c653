"""The nursery of the hosts of solvers with kernels."""

import gc
import importlib

from cutbench.compiling import JIT_MODULE

if __name__ == "__main__":
    gc.disable()
    from cutbench.running import forking, host

    importlib.import_module(JIT_MODULE).start_numba()
    forking.serve(host.main, ["numba.np.arrayobj"])  # Loading a kernel that makes an array imports it.
