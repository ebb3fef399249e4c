"""Decimal text of counts, which can be far longer than the 4,300 digits that `str` accepts by default."""

import decimal

_DIRECT_BITS = 2000  # Fewer than 640 digits, the lowest limit that an interpreter can be given.


def decimal_text(number: int) -> str:
    """Return all digits of `number`."""
    if number.bit_length() <= _DIRECT_BITS:
        return str(number)
    exact = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX)
    powers: dict[int, decimal.Decimal] = {}

    # Halving lets the fast multiplication of `decimal` do the work; a direct conversion takes quadratic time.
    def convert(part: int, bits: int) -> decimal.Decimal:
        if bits <= _DIRECT_BITS:
            return decimal.Decimal(part)
        low = bits // 2
        if low not in powers:
            powers[low] = exact.power(2, low)
        return exact.fma(convert(part >> low, bits - low), powers[low], convert(part & ((1 << low) - 1), low))

    return format(convert(number, number.bit_length()), "f")
