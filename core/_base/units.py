"""The units that follow from a spectrum's unit."""


def derived_units(unit: str) -> dict[str, str]:
    """The units of resistance, capacitance and inductance, as R, C and L, where impedance is in `unit`."""
    base, _, per = unit.partition("·")
    if base != "Ω":
        return {"R": unit, "C": f"s/({unit})", "L": f"{unit}·s"}
    return {"R": unit, "C": f"F/{per}" if per else "F", "L": f"H·{per}" if per else "H"}
