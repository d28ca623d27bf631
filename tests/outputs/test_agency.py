from attrs import evolve
from outputs.plans import village

from omloop.clock import parse_clock
from omloop.model import Place, Trip, VehicleType
from omloop.writing.agency import AgencyFit, agency_fleet


def with_blocks(*rows):
    """Round trips from the market (a 60 kW charger, 5 kWh from the depot), with 80 kWh to use."""
    trips = [
        Trip(
            id=str(number),
            origin="market",
            destination="market",
            start_s=parse_clock(start),
            end_s=parse_clock(end),
            km=km,
            agency_block=block,
        )
        for number, (block, start, end, km) in enumerate(rows)
    ]
    return evolve(village()[0], trips=tuple(trips))


def test_there_is_no_agency_fleet_without_blocks():
    assert agency_fleet(village()[0]) is None


def test_the_fleet_is_the_peak_of_blocks_in_service():
    fleet = agency_fleet(
        with_blocks(
            ("A", "06:00", "07:00", 1),
            ("A", "09:00", "10:00", 1),
            ("B", "07:30", "08:00", 1),
            ("C", "08:00", "08:30", 1),
            ("", "07:30", "08:30", 1),
        )
    )
    assert (fleet.blocks, fleet.buses, fleet.trips_without_block) == (3, 2, 1)


def test_blocks_are_sorted_by_what_each_electric_type_needs():
    instance = with_blocks(
        ("just", "06:00", "07:00", 70),
        ("over", "06:00", "07:00", 71),
        ("paused", "06:00", "07:00", 50),
        ("paused", "07:30", "08:30", 50),
        ("hurried", "06:00", "07:00", 50),
        ("hurried", "07:29", "08:30", 50),
    )
    instance = evolve(instance, vehicle_types=(*instance.vehicle_types, VehicleType(name="diesel")))
    assert agency_fleet(instance).fit == {
        "midi": AgencyFit(
            on_one_charge=("just",), with_charging=("paused",), out_of_reach=("hurried", "over")
        )
    }


def test_a_long_gap_may_be_spent_at_a_charger_elsewhere():
    instance = with_blocks(
        ("long", "06:00", "07:00", 50),
        ("long", "08:00", "09:00", 50),
        ("short", "06:00", "07:00", 50),
        ("short", "07:59", "09:00", 50),
    )
    fit = agency_fleet(evolve(instance, places={**instance.places, "market": Place(name="market")})).fit[
        "midi"
    ]
    assert (fit.with_charging, fit.out_of_reach) == (("long",), ("short",))
