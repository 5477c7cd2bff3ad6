"""Every warning that navcalib raises: what it blocks, which axis it concerns, what it means and what to do.

The order is that of the report, most serious first. docs/make_references.py writes docs/warnings.md from the table.
"""

from dataclasses import dataclass
from enum import Flag, auto
from typing import Literal

Axis = Literal["lateral", "vertical"]


class Blocks(Flag):
    """The first four are verdicts of met. RISK is a risk under any assumption, and FAMILY one under `family` alone.

    The others are what `compare` then cannot judge a change by.
    """

    NOTHING = 0
    RISK = auto()
    FAMILY = auto()
    DATA_CHECK = auto()
    MODEL_CHECK = auto()
    PARAMETERS = auto()
    QUANTITIES = auto()
    TAIL = auto()


NOTHING, RISK, FAMILY, DATA_CHECK, MODEL_CHECK, PARAMETERS, QUANTITIES, TAIL = Blocks.__members__.values()
VERDICTS = {
    RISK: "a risk",
    FAMILY: "a risk under the assumption family",
    DATA_CHECK: "a check of data",
    MODEL_CHECK: "a check of a model",
}


@dataclass(frozen=True)
class Rule:
    """`remedy` is a template of `Message`. A warning with an `axis` has no bearing on a result of the other axis."""

    blocks: Blocks
    meaning: str
    remedy: str = ""
    axis: Axis | None = None
    # It says that the tracks may hide large errors, which reported events can supply.
    lifted_by_events: bool = False


# fmt: off
WARNINGS = {
    # What the sample may lack
    "flights-left-out": Rule(RISK | DATA_CHECK, "Flights left a route, flew beside it or cut a bend, and the tracks cannot tell whether they were cleared to.", "Say who was on the route with {option.flight_routes}, or add the reported gross errors with {option.events}.", "lateral", lifted_by_events=True),
    "excursion-dropped": Rule(RISK | DATA_CHECK, "Positions that could have been flown, and would have been in the tail, were dropped for faults in the data.", "Keep them with {option.restore:all}, or look at each flight and name it in {option.restore} or {option.dismiss}.", "lateral"),
    "height-excursion-dropped": Rule(RISK | DATA_CHECK, "Heights that could have been flown, and would have been in the tail, were dropped for faults in the data.", "Keep them with {option.restore:all}, or look at each flight and name it in {option.restore} or {option.dismiss}.", "vertical"),
    "many-points-lost": Rule(RISK | DATA_CHECK, "Over 5% of the positions are lost to missing or coarse times, or cannot be read.", "Export the tracks again. Where only the times are at fault, {option.restore:all} keeps the positions."),
    "planned-positions": Rule(RISK | DATA_CHECK, "The points of EUROCONTROL's archive are flight plans, which surveillance corrects only where it differs much. They understate deviations.", "Use radar or ADS-B tracks to assess navigation."),
    "listed-twice": Rule(RISK | DATA_CHECK, "The flight table puts a flight on two routes at once, and neither leads to the other.", "Add start and end, or from and to such that each part begins where another ends.", "lateral", lifted_by_events=True),
    "nearest-level": Rule(RISK | DATA_CHECK, "Heights were measured from the nearest flight level, so a wrong level shows no deviation.", "Give the cleared levels, or add the reported height deviations with {option.events}.", "vertical", lifted_by_events=True),
    "selected-level": Rule(RISK | DATA_CHECK, "Heights were measured from the level that the crew selected, so a wrong selection shows no deviation.", "Give the cleared levels, or add the reported height deviations with {option.events}.", "vertical", lifted_by_events=True),
    "ledger-missing": Rule(RISK | DATA_CHECK, "This table was made from tracks, but its ledger is missing, or rows were added, deleted or edited since. So what was left out is not known.", "Keep each table whole, with its NAME.ledger.json, and select rows with {option.where}. In Python, pass what calib.deviations returned."),
    "unlisted-flights": Rule(RISK | DATA_CHECK, "Flights follow a route, but the flight table does not list them on it.", "List them in {option.flight_routes}, on the route that they were cleared for. They are among the dropped points."),
    "many-jumps": Rule(RISK | DATA_CHECK, "Over 2% of the points jump: two aircraft may share a label.", "Check that the aircraft column tells aircraft apart, and that the times are right. For a noisy sensor, raise {option.max_speed}."),
    "truncated-data": Rule(RISK, "The sample could not hold large deviations, or holds nothing else.", "Give the count beyond that distance with {option.events} and its exposure, beside a sample of the core."),
    "no-altimetry-error": Rule(RISK | DATA_CHECK, "The data are reported heights, which lack the altimetry error.", "Add it with calib height, total_vertical_error or [height].", axis="vertical"),
    "events-not-checked": Rule(DATA_CHECK, "This check is of the sample alone, without the reported events."),
    "inputs-overlap": Rule(RISK | DATA_CHECK | PARAMETERS | QUANTITIES, "Summaries or streamed tables probably hold some of the same data. To count them twice narrows the intervals.", "Leave one out, or summarize the data again with each row in one summary only."),
    "streamed-without-flights": Rule(RISK | DATA_CHECK, "There is no flight column, so blocks of rows stand in for flights. A stream cannot show how far their correlation reaches.", "Name the flights with {option.flight}, or pass {option.stream:false}."),
    "histogram-flights-unknown": Rule(RISK | PARAMETERS | QUANTITIES, "A histogram does not say how many flights it comes from, so its points are taken as independent. That is far too certain if a flight gave several.", "Give the number with {option.flights}."),
    # What the traffic and the reports may lack
    "part-not-assessed": Rule(RISK, "A part of the total risk was not assessed.", "Give it a [[risk]] that has a result."),
    "parts-differ": Rule(RISK, "The parts of the total risk do not have the same traffic, aircraft, overlaps or spacing.", "Give each the same."),
    "log-too-short": Rule(RISK, "Under 10 reports of time at a wrong level cannot show how long the next may last, so the bound is open.", "State the longest time at a wrong level that you think possible with {option.longest_duration}."),
    "log-covers-less": Rule(RISK, "The reports span under half of the traffic's period, so the flight hours behind them may be far fewer.", "State the flight hours that the log covers with {option.flight_hours}."),
    "traffic-much-missed": Rule(RISK, "The surveillance missed over 30% of the flight hours, which can hide passings.", "Count an area or levels that it covers, or give a traffic sample."),
    # What the fit cannot support
    "family-rejected": Rule(FAMILY | QUANTITIES, "The test of fit rejects the family.", "Try another family, or split unlike traffic."),
    "tail-underfit": Rule(FAMILY | QUANTITIES, "More flights, or more reported events, reach far out than the fit expects.", "Try a heavier tail."),
    "power-tail": Rule(FAMILY | QUANTITIES, "A heavy-tailed family has the best criterion, but is not chosen.", "Fit that family too."),
    "bound-not-trusted": Rule(FAMILY | TAIL, "There are fewer than 50 flights, fewer than 20 behind the tail, a tail that is not identified or has no end to its width, or no bound.", "Get more flights."),
    "interval-cut-by-bound": Rule(FAMILY | PARAMETERS | QUANTITIES, "A bound that was given ends an interval, so the risk rests on it.", "Fit without it to compare."),
    "families-not-compared": Rule(FAMILY, "Other families were not bounded. One that fits as well may give more risk.", "Fit with {option.compare:true}."),
    "point-estimate": Rule(RISK, "This is a point estimate, with no upper bound.", "Fit with {option.intervals:profile}."),
    # Both altimetry codes have no axis: an altimetry error that is too wide lowers Pz(0), and so the lateral risk.
    "altimetry-estimated": Rule(RISK | MODEL_CHECK, "An altimetry model is a fit. Its free fit is used, and no bound includes its uncertainty.", "State an altimetry model that you can defend as a bound."),
    "scaled-from-fit": Rule(RISK | MODEL_CHECK, "This is a fit's estimate, scaled, and without its uncertainty."),
    "overbound-range": Rule(RISK | MODEL_CHECK, "An overbound says nothing nearer or farther than its range, while a risk depends on every distance."),
    "model-is-not-evidence": Rule(MODEL_CHECK, "The model is an estimate, or was made to meet limits, so its figures show nothing about aircraft."),
    "box-core-is-worse": Rule(RISK, "A core with square shoulders meets RNP too, and has more overlap than the worst case that was searched."),
    # What else could break the target
    "families-disagree": Rule(FAMILY, "Families that the data cannot reject fall on both sides of the target."),
    "other-family-not-met": Rule(FAMILY, "The fitted family's own bound meets the target, but that of another family that the data cannot reject does not."),
    "other-side-not-met": Rule(RISK, "The target is met as the aircraft are placed, but not with them on other sides or in other directions."),
    "other-axis-not-trusted": Rule(RISK, "The overlap on the other axis is bounded only under family, and a warning puts that bound in doubt.", "Lift that warning, or give {option.py0} or {option.pz0}."),
    "wider-not-met": Rule(RISK, "The target is met at this separation, but not shown met at every wider one."),
    "tail-at-other-spacing": Rule(RISK, "A tail that lies around the next track was asked about another separation than its own.", "Ask at that spacing, or change it in the model."),
    "paper-split": Rule(RISK, "This is the paper's split: each axis is held to a root of the target. The root of a quantity with a unit depends on that unit, so the result holds for NM only and shows no level of safety."),
    "marginal-not-met": Rule(RISK, "The corridor's peak or volume meets its form of the target, but the marginal does not."),
    "entry-rate-not-met": Rule(RISK, "The airway paper's eq. 3 meets the target, but the rate of entries into overlap does not.", "To use that rate, pass {option.measure:entry-rate}."),
    "airways-not-abreast": Rule(RISK, "The airways have no stretch side by side, so the aircraft hardly meet. The stagger is between their starting points.", "For opposite directions on one stretch, give its length as {option.stagger}, with {option.eta:1}."),
    "tail-ignored": Rule(RISK, "The free-flight model is Gaussian. It takes only a sigma from this model, and ignores its bias and the shape of its tail, so the risk may be far too low."),
    "not-met-earlier": Rule(RISK, "The probability is above the target at its peak, so the later times do not show it met."),
    # Limits and the far tail
    "rnp-broken-by-data": Rule(NOTHING, "The observed share is past an RNP limit.", "A check of the data says whether that is beyond chance."),
    "rnp-broken-by-model": Rule(NOTHING, "The limits were not imposed, and the fit is past one."),
    "rnp-limit-active": Rule(NOTHING, "A limit moved the fit, so its tail is not the data's. Risk results show both fits and headline the larger."),
    "met-everywhere": Rule(NOTHING, "The target is met at every separation.", "Check the target and inputs."),
    "unseen-tail": Rule(NOTHING, "It comes with met, and gives the risk if a kind of flight too rare for the sample strayed as far as the separation. No bound covers that.", "Rule that out from other evidence, such as occurrence reports."),
    "extrapolation": Rule(NOTHING, "The separation is past the largest deviation seen."),
    "tail-not-identified": Rule(NOTHING, "The data cannot tell the tail from chance.", "Fix or bound it from other evidence."),
    "tail-rests-on-one-point": Rule(NOTHING, "One point is over three times as far out as the next. It was kept.", "Check that it is real."),
    "tail-rests-on-few-flights": Rule(NOTHING, "Under 10 flights give the largest 1% of a fit without intervals, or under 20 pass a threshold of the tail diagnostics."),
    "side-matters": Rule(NOTHING, "A biased or skewed model has more risk with the aircraft on other sides or flying the other way."),
    "rnp-not-shown": Rule(NOTHING, "No limit is seen broken, but there are too few flights to show it met."),
    # Tracks
    "blunders-from-events": Rule(NOTHING, "Reported events are taken as all the gross errors that the tracks may hide.", "Check that the reports cover these flights, and that their threshold is within the separation."),
    "events-cover-too-little": Rule(NOTHING, "The events are from less traffic than the tracks, so they lift no warning."),
    "excursion-dismissed": Rule(NOTHING, "Dropped positions that would have been in the tail were dismissed as false."),
    "suspect-positions": Rule(NOTHING, "The sample keeps positions that the sensor or the aircraft flags as unreliable.", "They may be errors of the position, and not of the flight path."),
    "routes-inferred": Rule(NOTHING, "There was no flight table, so who was on a route was judged from the tracks.", axis="lateral"),
    "route-offset": Rule(NOTHING, "Five flights or more agree on an offset larger than their scatter, or most ignore a bend. The route's coordinates may be wrong.", axis="lateral"),
    "route-unused": Rule(NOTHING, "No flight follows a route."),
    "listed-flight-unseen": Rule(NOTHING, "The flight table names a flight with no track."),
    "radar-site-differs": Rule(NOTHING, "A radar says that it stands elsewhere than at the site that was given.", "Every plot moves with the site, so check {option.radar_site}."),
    "recording-cut-short": Rule(NOTHING, "A file ends in the middle of a record. Its whole records were read."),
    "undated-files-overlap": Rule(NOTHING, "Files with no dates cover the same hours and name the same aircraft. They were taken as one day.", "If they are from different days, flights are mixed up: give them in separate runs."),
    # Traffic and operational errors
    "traffic-missed": Rule(NOTHING, "The surveillance missed over 1% of the flight hours.", "Gaps were flown straight through, and the upper limits are raised by that share."),
    "traffic-part-of-day": Rule(NOTHING, "The traffic spans under 12 hours.", "No interval allows for a peak that was not seen, so count whole days."),
    "lateral-risk-diluted": Rule(NOTHING, "Much of the traffic is not on the parallel routes, and the risk is per flight hour of all of it.", "To judge those routes alone, count only their flights."),
    "log-of-other-period": Rule(NOTHING, "The reports and the traffic are from different periods. The traffic is taken to be the same in both."),
    "reports-taken-as-complete": Rule(NOTHING, "Errors that were not reported would raise the risk in proportion. An empty log shows only its upper bound."),
    "wrong-level-traffic-assumed": Rule(NOTHING, "With no passes by level, a wrong level is taken to hold half of the passings that were given, in their directions, and no crossing traffic. With two levels the risk is twice this, with four 1.33 times; and an aircraft at a wrong level may meet head-on what passes in the same direction.", "Measure it, and give {option.traffic}."),
    "wrong-level-not-measured": Rule(NOTHING, "Some reports are of levels whose passes were not measured. Each is taken to meet as much traffic as both adjacent levels hold."),
    "part-level-as-whole": Rule(NOTHING, "Some deviations are no whole number of levels. With no height model each counts as if on the nearest other level, which can overstate the risk many times.", "Give a height model in place of {option.pz0}."),
    # Samples
    "bad-files-skipped": Rule(NOTHING, "A file that cannot be read was left out, and with it any large deviation that it holds."),
    "bad-rows-skipped": Rule(NOTHING, "Rows that cannot be read were left out. A large deviation may be in one."),
    "small-sample": Rule(NOTHING, "There are under 100 points."),
    "blocks-for-flights": Rule(NOTHING, "There is no flight column, and neighbouring rows are correlated, so blocks of rows stand in for flights.", "If there is one, name it with {option.flight}."),
    "points-taken-as-independent": Rule(NOTHING, "There is no flight column, and the rows show no correlation. Shuffled rows would hide it."),
    "unsigned-data": Rule(NOTHING, "All values have one sign, and were read as distances.", "If they are signed deviations that all lie on one side, fit them with {option.unsigned:false}."),
    "one-sided-data": Rule(NOTHING, "All values lie on one side of zero. They are fitted as signed deviations with a bias.", "If they are unsigned distances, pass {option.unsigned:true}."),
    "rounded-data": Rule(NOTHING, "The values are taken as rounded, so each may be off by half a step.", "If they are exact, pass {option.resolution:'0'}."),
    "tied-values": Rule(NOTHING, "One value repeats in data that are not rounded.", "If they stand for missing values, remove them: they make the tail look rarer."),
    "histogram-ends": Rule(NOTHING, "The histogram ends in a class that is neither open nor empty. All beyond it is taken as seen to be empty.", "If larger deviations were left out, state that with {option.truncation}."),
    "limit-inside-class": Rule(NOTHING, "An RNP limit lies inside a class, so the observed share may be too low."),
    "simulated-data": Rule(NOTHING, "The study says that its data are simulated. It assesses no real airspace."),
    # What a fit assumes
    "events-taken-as-complete": Rule(NOTHING, "Unreported events would raise the risk in proportion."),
    "no-events": Rule(NOTHING, "With no event, the estimate takes half of one. Only the upper bound is evidence."),
    "event-sizes-unknown": Rule(NOTHING, "A count does not say how far the events went, so the estimate may be one of many that fit as well.", "Use the upper bound, which covers tails of every credible width."),
    "sensor-noise-removed": Rule(NOTHING, "The result rests on the sensor noise that was stated."),
    "altimetry-assumed": Rule(NOTHING, "A stated altimetry model is taken as true, far tail included.", "Try a heavier tail, and see whether the verdict holds."),
    "parameters-assumed": Rule(NOTHING, "The bound takes a fixed parameter as true."),
    "parameter-at-bound": Rule(NOTHING, "A bound set a value, not the data.", "Widen it, or choose another family."),
    "interval-failures": Rule(NOTHING, "Some replicates or searches failed, which widens or opens intervals.", "Try the other method of intervals."),
    "family-not-fitted": Rule(NOTHING, "A family has no fit, so the spread across families lacks it."),
    "group-not-fitted": Rule(NOTHING, "A group is too small, or its fit failed."),
    "groups-pooled": Rule(NOTHING, "The model pools all groups, and one group's risk can be higher. Each fitted group has its own report in the folder groups."),
    # Checks, risks and studies
    "moment-assumes-ceiling": Rule(NOTHING, "The bounds on a mean or an r.m.s. assume a largest possible deviation."),
    "no-model-figure": Rule(NOTHING, "No model could be fitted to stand beside the data, which does not affect the verdicts."),
    "offsets-counted": Rule(NOTHING, "Distances are from the route, so an offset counts as a deviation.", axis="lateral"),
    "worst-case-of-one-family": Rule(NOTHING, "This is the worst of the ged-de models that meet RNP exactly, not a fit to data. Other shapes, such as a tail around the next route, meet RNP and have more risk."),
    "approximations-out-of-range": Rule(NOTHING, "The paper's eqs. 18, 26 and 50 assume a separation of at least 4R. Here they can be far too low."),
    "target-never-reached": Rule(NOTHING, "In free flight, the probability never rises to the target, so there is no minimum distance."),
    "no-solution": Rule(NOTHING, "An entry of a study has no solution."),
    "other-versions": Rule(NOTHING, "The file is verified with other library versions than made it."),
    # Tail tools
    "overbound-beyond-data": Rule(NOTHING, "The range passes the largest deviation. There n flights support no share below about 3/n at 95%, so the bound is valid but wide."),
    "overbound-of-estimate": Rule(NOTHING, "The fitted values are covered as they stand, with no confidence level.", "For one, overbound the data."),
    "no-pareto-fit": Rule(NOTHING, "The excesses over a threshold are too few, or end too abruptly, to have a fit."),
    "negative-shape": Rule(NOTHING, "The Pareto shape is negative, as if deviations had an upper end. A cut in the data does that too."),
    "very-heavy-tail": Rule(NOTHING, "The Pareto shape is 0.5 or more, so the interval of the mean excess does not hold."),
    # Comparisons
    "different-axes": Rule(NOTHING, "One model is of heights and the other of cross-track deviations, to judge by column names, offsets and altimetry.", "Check that these are the files that you meant."),
    "shared-inputs": Rule(NOTHING, "An input file has the same hash in both. The test takes the surveys as independent, and misses more changes if they share flights. Overlap between different files is not seen."),
    "free-fits-compared": Rule(NOTHING, "A limit moved a fit, so its free fit was compared."),
    "different-families": Rule(NOTHING, "The families differ, so a change may come from the choice of family and not from the traffic.", "Fit both with one {option.model} to tell."),
}
# fmt: on
