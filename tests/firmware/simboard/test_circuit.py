from sunpace_host.simboard.circuit import Circuit
from sunpace_host.simulation.plant import Plant
from tests.support.checks import Dice, close
from tests.support.desk import Desk, ideal_parts
from tests.support.site import make_config


def circuit(stored_j=3250.0, **real):
    return Circuit(dict(ideal_parts(make_config(), "rp2", stored_j), **real))


def test_ideal_parts_are_the_controllers_own_model():
    cell, plant, dice = (
        circuit(charge_efficiency=0.8, leak_w=0.002),
        Plant(6500, 0.8, 0.002, 3250),
        Dice(1),
    )
    for _ in range(3000):
        sun_w, load_w = 0.5 * dice.share() * dice.below(2), 0.1 * dice.share()
        cell.advance(60, sun_w, 25, load_w)
        close(cell.charger_w, plant.run(60, sun_w, load_w)[1], 1e-6, 1e-9)
        close(cell.stored_j, plant.stored_j, 1e-6)
    assert cell.refused_j > 0


def test_resistance_acts_at_once_polarisation_slowly_and_both_double_at_freezing():
    for air_c, factor in ((25, 1), (0, 2)):
        cell = circuit(series_ohm=0.2, polarisation_ohm=0.1)
        for minutes, ohm in ((0, 0.2), (60, 0.3)):
            cell.advance(0.01, 0.0, air_c, 0.1)
            for _ in range(minutes):
                cell.advance(60, 0.0, air_c, 0.1)
            resting_v = cell.resting_v(cell.stored_j)
            close(
                resting_v - cell.terminal_v(cell.stored_j, 0.1),
                factor * ohm * 0.1 / resting_v,
                0.01,
            )


def test_the_charger_tapers_stops_and_restarts_once_the_cell_has_sagged():
    cell, phases = circuit(5500.0, series_ohm=0.5, recharge_v=4.05), []
    for _ in range(600):
        cell.advance(60, 0.5, 25, 0.05)
        phase = "full" if cell.charger_w == 0.5 else "taper" if cell.charger_w else "off"
        if phases[-1:] != [phase]:
            phases.append(phase)
            if phases[-2:] == ["off", "full"]:
                close(cell.resting_v(cell.stored_j), 4.05, 0.003)
        assert cell.terminal_v(cell.stored_j, 0.05) < 4.156
    assert phases[:5] == ["full", "taper", "off", "full", "taper"]


def test_the_adc_has_gain_noise_and_steps():
    desk = Desk(stored_j=0.68 * 6500, adc_gain=1.02, adc_noise_v=0.01, adc_bits=12)
    machine = desk.load("machine")
    read = machine.ADC(machine.Pin(29)).read_u16
    counts = [read() for _ in range(2000)]
    volts = [count * 9.9 / 65535 for count in counts]
    mean_v = sum(volts) / 2000
    close(mean_v, 3.9 * 1.02, 3e-4)
    close((sum((each - mean_v) ** 2 for each in volts) / 2000) ** 0.5, 0.01, 0.06)
    assert len(set(counts)) < 40


def test_the_resting_voltage_remembers_which_way_the_charge_last_went():
    plain, cell = circuit(), circuit(hysteresis_v=0.02)
    for sun_w, load_w, offset_v in ((0.5, 0.0, 0.02), (0.0, 0.0, 0.02), (0.0, 0.5, -0.02)):
        cell.advance(3000, sun_w, 25, load_w)
        close(cell.resting_v(cell.stored_j) - plain.resting_v(cell.stored_j), offset_v, 0.01)


def test_cold_puts_charge_out_of_reach_until_the_cell_warms():
    plain, cell = circuit(), circuit(cold_loss_per_c=0.005)
    cell.advance(60, 0.0, -15, 0.0)
    close(cell.resting_v(0.2 * 6500), plain.resting_v(0.0), 1e-4)
    close(cell.resting_v(6500), plain.resting_v(6500))
    cell.advance(60, 0.0, 25, 0.0)
    close(cell.resting_v(1300), plain.resting_v(1300))
