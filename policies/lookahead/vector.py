"""A minimum that compiles to one vector instruction.

Numba's own `min` becomes a comparison and a masked store when it updates an array in place, which
is several times slower.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic


def _lesser(_context: Any, _first: Any, _second: Any) -> Any:
    def generate(_target: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        shape = ir.FunctionType(ir.FloatType(), [ir.FloatType()] * 2)
        function = builder.module.declare_intrinsic("llvm.minnum", [ir.FloatType()], shape)
        return builder.call(function, arguments, fastmath=("fast",))

    return types.float32(types.float32, types.float32), generate


lesser = cast(Callable[[np.float32, np.float32], np.float32], intrinsic(_lesser))
