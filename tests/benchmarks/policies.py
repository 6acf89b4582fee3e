"""Rival policies, with the controller's interface, for the weather benchmark."""

from sunpace.planning.first_slope import first_slope_w


class _Rival:
    def __init__(self, config):
        self.config = config
        self.forecast = None

    def set_forecast(self, forecast):
        self.forecast = forecast

    def observe(self, span_s, load_w, harvest_w, reading):
        self.stored_j = reading

    def plan(self, now_s):
        return min(max(self.wanted_w(now_s), self.config["min_w"]), self.config["max_w"])


class PaperReplanned(_Rival):
    """Trusts the forecast, and ends it on an empty battery."""

    def wanted_w(self, now_s):
        ends_s, gains_j, gain_j = [], [], 0.0
        hours = range(now_s // 3600, self.forecast.end_s // 3600)
        for hour, power_w in zip(hours, self.forecast.hours_w(hours[0], len(hours))):
            gain_j += power_w * min(3600, (hour + 1) * 3600 - now_s)
            ends_s.append((hour + 1) * 3600 - now_s)
            gains_j.append(gain_j)
        return first_slope_w(ends_s, gains_j, self.stored_j, self.config["capacity_j"], 0.0)


class OnOff(_Rival):
    """The year's mean harvest, which it is told, for as long as there is energy."""

    def __init__(self, config, mean_w):
        super().__init__(config)
        self.mean_w = mean_w

    def wanted_w(self, now_s):
        return self.mean_w


class ChargeRule(_Rival):
    """Spends in proportion to charge."""

    def __init__(self, config, full_w):
        super().__init__(config)
        self.full_w = full_w

    def wanted_w(self, now_s):
        return self.full_w * self.stored_j / self.config["capacity_j"]
