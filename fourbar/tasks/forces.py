"""A machine's forces over its motion, and the motor that it needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fourbar import checks
from fourbar.arrays import TURN, Floats, to_complex
from fourbar.errors import FourBarError, FourBarWarning, Message, Parameter, listed
from fourbar.linkage import require_single
from fourbar.mechanics.balance import balance, counterweights
from fourbar.mechanics.forces import Forces, forces_turning
from fourbar.mechanics.machine import Machine, Mass
from fourbar.mechanics.motor import Motor, forces_over, motor_over, way_of
from fourbar.mechanics.travel import Travel
from fourbar.multibody.loads import resists
from fourbar.tasks import PICTURES, TABLES, Answer, Stage, unwatched
from fourbar.tasks.records import (
    Field,
    Record,
    Series,
    Unit,
    linkage_record,
    printable,
    text_table,
    without_rounding,
)
from fourbar.tasks.saving import save, saver
from fourbar.tasks.travel import OverTravel, dead_point_warning, travel_words
from fourbar.units import unit_in_words


@dataclass(frozen=True)
class FindForces(OverTravel):
    """The torque, the pin forces and the shaking, with the crank at a `velocity` in rad/s.

    At zero it is held, or turned slowly against any resisting load. A machine without a unit is
    taken to be in metres. `balance` first adds counterweights, at `radius` from their pivots.
    `variation` is that of the speed, for the flywheel. With `clockwise`, the crank passes the
    angles `at` that way whatever the velocity, as it does in a travel that runs backwards.
    """

    subject = "the forces"
    suffixes = (*PICTURES, *TABLES, ".toml")

    machine: Machine
    velocity: float = 0.0
    acceleration: float = 0.0
    variation: float = 0.05
    balance: bool = False
    radius: float | None = None
    clockwise: bool = False

    def run(self, stage: Stage = unwatched) -> Answer:
        machine, unit = self.machine, self.machine.unit or "m"
        velocity = checks.number("velocity", self.velocity)
        travel, at = self.positions(require_single(machine.linkage, "the forces"))
        weights = counterweights(machine, self.radius) if self.balance else {}
        machine = balance(machine, radius=self.radius) if self.balance else machine
        if self.at:
            way = -1 if self.clockwise else way_of(velocity)
            found = forces_turning(machine, *at, way * abs(velocity), self.acceleration, way)
            needs = None
        elif self.acceleration:
            raise FourBarError(
                *(Parameter("acceleration"), " belongs to one instant"),
                remedy=("give the crank's angle with ", Parameter("at")),
            )
        else:
            found = forces_over(machine, travel, at.crank_angle, velocity)
            needs = motor_over(machine, travel, velocity, self.variation)
            velocity = way_of(velocity, travel) * abs(velocity) + 0.0
        positions = Series(*self.position_fields(travel, at), *_force_fields(found))
        record = Record(
            Field("linkage", linkage_record(machine.linkage)),
            Field("unit", unit),
            Field("velocity", velocity, Unit.ANGULAR_VELOCITY),
            Field("masses", {link: _mass_record(x) for link, x in machine.masses.items()}),
            Field("counterweights", {link: _mass_record(x) for link, x in weights.items()}),
            Field("motor", needs and _motor_record(needs, self.variation)),
            Field("positions", positions),
        )

        def text() -> str:
            rows = (
                _pins_text(positions) if self.at else self.rows_text(positions, _sizes(positions))
            )
            parts = [
                self._headline(machine, None if self.at else travel, velocity),
                _figures_text(needs, travel, self.variation) if needs else "",
                _masses_text("in all" if weights else "link", machine.masses, unit),
                _masses_text("counterweight", weights, unit),
                rows,
            ]
            return "\n\n".join(filter(None, parts))

        def write_sheet(path: Path) -> None:
            from fourbar.plot.machines import forces_sheet

            figures = needs or motor_over(machine, travel, velocity, self.variation)
            heading = replace(self, acceleration=0.0)._headline(machine, travel, velocity)
            lines = _figures(figures, travel, self.variation)
            save(forces_sheet(machine, travel, velocity, figures, heading, lines), path)

        exports = {
            **dict.fromkeys(PICTURES, write_sheet),
            **dict.fromkeys(TABLES, lambda path: save(positions.table(unit), path)),
            ".toml": saver(machine),
        }
        return Answer(record, text, exports, self._notes(machine, travel, found, needs))

    def _headline(self, machine: Machine, travel: Travel | None, velocity: float) -> str:
        way = "clockwise" if way_of(velocity, travel) < 0 else "counter-clockwise"
        if velocity:
            state = f"Crank at {abs(velocity) * 60 / TURN:.6g} rpm {way}"
        elif self.acceleration:
            state = "Crank at rest"
        elif any(map(resists, machine.loads)):
            state = f"Crank turned slowly {way}"
        else:
            state = "Crank held"
        if self.acceleration:
            state += f", accelerating at {self.acceleration:g} rad/s²"
        if travel:
            state += f", {travel_words(travel)}"
        weightless = ", no gravity" if machine.masses and not any(machine.gravity) else ""
        name = f"{printable(machine.name)}\n" if machine.name else ""
        return f"{name}{state}. Lengths in {unit_in_words(machine.unit or 'm')}{weightless}."

    def _notes(
        self, machine: Machine, travel: Travel, found: Forces, needs: Motor | None
    ) -> list[Message]:
        notes: list[Message] = []
        if not (machine.loads or machine.masses):
            ways = Parameter("resist"), ", ", Parameter("weight"), " or ", Parameter("mass")
            notes.append(FourBarWarning("nothing loads this machine", remedy=("add ", *ways)))
        elif machine.masses and not (self.velocity or self.acceleration or any(machine.gravity)):
            remedy = "add ", Parameter("gravity"), ", or a speed with ", Parameter("rpm")
            notes.append(FourBarWarning("the masses do nothing", remedy=remedy))
        if found.dead_point.any():
            notes.append(dead_point_warning(travel, "the torque and the pin forces are"))
        if found.change_point.any() or (
            needs and math.isinf(needs.pins["B"]) and math.isfinite(needs.peak_torque)
        ):
            cause = "the links lie flat at a change point, where the pin forces are unbounded"
            notes.append(FourBarWarning(cause, remedy="stop short of it, or guide them through"))
        return notes


def _force_fields(found: Forces) -> list[Field]:
    def vector(key: str, value: Floats, label: str) -> Field:
        return Field(key, value, Unit.NEWTONS, columns=(f"{label} x", f"{label} y"))

    return [
        Field("torque", found.torque, Unit.NEWTON_METRES),
        Field("pins", Record(*(vector(pin, x, f"pin {pin}") for pin, x in found.pins.items()))),
        vector("shaking_force", found.shaking_force, "shaking force"),
        Field("shaking_moment", found.shaking_moment, Unit.NEWTON_METRES),
        Field("dead_point", found.dead_point, columns=()),
        Field("change_point", found.change_point, columns=()),
    ]


def _motor_record(needs: Motor, variation: float) -> Record:
    torque, power = Unit.NEWTON_METRES, Unit.WATTS
    return Record(
        *Record.of(needs, peak_torque=torque, peak_angle=Unit.ANGLE, mean_torque=torque),
        Field("rms_torque", needs.rms_torque, torque, "RMS torque"),
        *Record.of(needs, mean_power=power, peak_power=power, flywheel=Unit.KILOGRAM_SQUARE_METRES),
        Field("variation", variation),
        Field(
            "pins", Record(*(Field(x, y, Unit.NEWTONS, f"pin {x}") for x, y in needs.pins.items()))
        ),
        *Record.of(needs, shaking_force=Unit.NEWTONS, shaking_moment=torque),
    )


def _mass_record(mass: Mass) -> Record:
    return Record.of(mass, mass=Unit.KILOGRAMS, center=Unit.LENGTH, inertia=Unit.INERTIA)


def _figures(needs: Motor, travel: Travel, variation: float) -> list[tuple[str, str]]:
    """The motor's figures in words, each with its label."""

    def amount(value: float, unit: str) -> str:
        return f"{value:.5g} {unit}" if math.isfinite(value) else "unbounded"

    where = f" with the crank at {math.degrees(needs.peak_angle):.1f}°"
    if travel.datum and not travel.is_cycle:
        where = f" at {math.degrees(needs.peak_angle - travel.datum):.1f}° past the drawing"
    peak = amount(needs.peak_torque, "N·m")
    lines = [("Peak torque", peak + where if needs.peak_torque else peak)]
    if math.isfinite(needs.peak_torque):
        sense = ", which is clockwise" if needs.mean_torque < 0 else ""
        lines += [("Mean torque", amount(needs.mean_torque, "N·m") + sense)]
        lines += [("RMS torque", amount(needs.rms_torque, "N·m"))]
        if needs.peak_power or needs.mean_power:
            mean, peak = amount(needs.mean_power, "W"), amount(needs.peak_power, "W")
            lines += [("Power", f"{mean} mean, {peak} peak")]
    if needs.flywheel is not None:
        steady = f" on the crank, for a speed variation of {100 * variation:g}%"
        lines += [("Flywheel", amount(needs.flywheel, "kg·m²") + steady)]
    pins = [f"{pin} {amount(x, 'N')}" for pin, x in needs.pins.items()]
    lines += [("Peak pin forces", "unbounded" if math.isinf(needs.pins["B"]) else listed(pins))]
    if 0 < needs.shaking_moment + needs.shaking_force < math.inf:
        # After balancing, all that is left of the force is rounding.
        force = needs.shaking_force
        force = 0.0 if force < 1e-11 * needs.pins["A0"] < math.inf else force
        moment = amount(needs.shaking_moment, "N·m")
        lines += [("Peak shaking", f"force {amount(force, 'N')}, moment {moment} about A0")]
    return lines


def _figures_text(needs: Motor, travel: Travel, variation: float) -> str:
    return "\n".join(f"{label:<17}{words}" for label, words in _figures(needs, travel, variation))


def _masses_text(what: str, masses: Mapping[str, Mass], unit: str) -> str:
    header = what, "mass (kg)", f"along ({unit})", f"across ({unit})", f"inertia (kg·{unit}²)"
    rows = [
        (link, x.mass, *without_rounding(np.array(x.center), share=1e-9), x.inertia)
        for link, x in masses.items()
    ]
    return text_table(header, rows) if rows else ""


def _sizes(positions: Record) -> dict[str, Floats]:
    pins = {f"{x.key} (N)": abs(to_complex(x.value)) for x in positions["pins"]}
    return {"torque (N·m)": positions["torque"], **pins}


def _pins_text(positions: Series) -> str:
    """Each position's torque, and a table of its forces."""
    texts = []
    for at in map(positions.row, range(len(positions["torque"]))):
        place = f"At {at['crank_angle']:.6g}°, {at['branch']} branch"
        if at["dead_point"]:
            texts.append(f"{place}: a dead point, where the forces are unbounded")
            continue
        names = [
            "A0, on the crank from the ground",
            "A, on the coupler from the crank",
            "B, on the rocker from the coupler",
            "B0, on the rocker from the ground",
            "shaking",
        ]
        vectors = np.array([*(x.value for x in at["pins"]), at["shaking_force"]])
        vectors = without_rounding(vectors, share=1e-11)
        rows = zip(names, *vectors.T, np.hypot(*vectors.T), strict=True)
        texts.append(
            f"{place}: torque {at['torque'] + 0.0:.6g} N·m, "
            f"shaking moment {at['shaking_moment'] + 0.0:.6g} N·m\n\n"
            + text_table(("force", "x (N)", "y (N)", "size (N)"), rows)
        )
    return "\n\n".join(texts)
