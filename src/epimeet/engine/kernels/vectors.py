"""Eight comparisons in one instruction, which the compiler does not find by itself."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from epimeet.engine.kernels.world import MAX_TRAITS, TRAIT_LEVELS

_TRAITS = ir.VectorType(ir.IntType(16), MAX_TRAITS)


@intrinsic
def _any_reaches(typing_context: Any, traits: Any, levels: Any) -> Any:
    """Whether any of a person's traits is at least its level. `TRAIT_LEVELS` is out of reach."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def load(kind: Any, array: Any) -> Any:
            data = context.make_array(kind)(context, builder, array).data
            return builder.load(builder.bitcast(data, _TRAITS.as_pointer()), align=2)

        own, needed = map(load, signature.args, arguments)
        matters = builder.icmp_unsigned("!=", needed, _TRAITS([TRAIT_LEVELS] * MAX_TRAITS))
        reaches = builder.and_(builder.icmp_unsigned(">=", own, needed), matters)
        bits = ir.IntType(MAX_TRAITS)
        return builder.icmp_unsigned("!=", builder.bitcast(reaches, bits), bits(0))

    return types.boolean(traits, levels), emit


any_reaches: Any = _any_reaches
