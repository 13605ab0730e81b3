"""Every number that decides what a survey tells, with its reason. docs/survey-method.md has the method."""

# What there must be to look at.
FEWEST_STEPS = 12  # fewer cannot show how large the noise is
FEWEST_PEERS = 8  # columns, below which they say nothing of each other's tails

# Lengths. A cycle is the week for daily data, and one step where there is none.
SHORTEST = 3  # steps in a regime; less is a spike
BRIEF = 3  # cycles; an event that lasts longer must also be rare among whole cycles
NEAR = 5  # steps, within which two moves in one direction are one
MOST_PHASES = 4  # moves after its first that an episode may take to come back
SPANS = 25  # that the whole time is smoothed to, for the rises and falls of a drift
SAME_SEASON = 7  # days, within which a holiday moves from year to year
WINDOW = 28  # steps on each side of a shift that its means rest on

# Noise.
CLIP = 3.0  # standard deviations, beyond which a move adds no more to the noise
CALM = 2.2  # times the usual variance of the moves, which a calm stretch seldom passes
JUMP = 5.0  # times its noise: one node's move adds no more to the noise of all
STRAYS = 0.4  # the log of a column's ratio to the rest, at which it has half its weight in what is usual
# The mean count from which noise is about normal, and a column's own response to the rest can be told.
PLENTY = 20
SMOOTHED = 0.35  # the excess of moves that go on in the same direction, in values that were smoothed

# The rate of false alarms. The whole has a share of it, and each other measure has another.
WHOLE_SHARE, MEASURE_SHARE = 0.2, 0.05
SPIKE_RATE = 0.5  # the false spikes allowed in a survey
DISTINCT = 0.6  # the share of the places tried that are as good as independent
SURCHARGE = 1.0  # nats that a box must gain beyond its penalty to be fitted at all
COMPANION = 4.0  # nats less for a column that moves with a clear one, since its time is not sought
UNEXPOSED = 0.001  # the chance of odd cycles in a row, in a measure that never has one on its own
RARELY = 0.2  # of the columns of a measure: if fewer wander off, that is no excuse for any

# What is worth telling.
# Of a move or of a node's traffic: less is no part worth telling, and what is left of it is none.
NOTABLE = 0.3
SLIGHT = 0.1  # a relative move that is too small to tell, unless it is the whole's
ABRUPT = 10.0  # times a column's noise: a move that large is told, however small beside its level
LARGE = 0.1  # of the whole: a part that moves so much matters, even if such things do happen there
WEIGHTY = 0.003  # of all the traffic of all time: a brief move that large needs no seeking
SWING = 6.0  # times the noise of a span's mean, whose range is four such by chance: the least leg of a drift
DEEP = 6.0  # times a column's usual spread: half the greatest depth of values that move by adding
NOTHING = 0.005  # of the other side: with no more, a node has appeared or vanished
BUSY = 0.5  # of its mean: a step at which less is expected neither begins nor ends a silence
EXTREMES = 10  # the times at which the brief moves of a measure are told whatever its tails
ROUTINE = 4  # events of one sort, from which they are told once

# Who deals with whom.
GROWS = 2.0  # times its share before: a partner that is new
HANDFUL, MOST_HANDFULS = 4, 2.5  # the ties that may come and go together by one accident, and such accidents
# Nats against nodes that turn together, since a week of mails to everyone makes many seem to.
ODD_PERIOD = 4.0
LEAST_SCATTER = 0.05  # of an affinity, so that a node with one partner for years is not infinitely sure
COINCIDENCE = 0.05  # the chance that some node mirrors another by accident, below which it replaced it
RIVAL = 0.7  # of its fit: another node that mirrors it so well counts as such an accident
CLOSEST = 3  # the nodes most like each: their correlation with it is followed, and they may replace it on less evidence

# Layers and measures.
FEWEST_ROWS = 20  # of a node or a tie; fewer cannot show a change at any rate of false alarms
# Measures' shares of the rate: the whole, two ends and the ties; a rare category needs them.
LAYERS_WEIGHT = 4.0
TAIL = 0.95  # the quantile that stands for a measure's upper tail
LASTING = 0.25  # of the time: nodes or ties that stay less would take a change for a level of their own
INDEPENDENT = 1.25  # times the χ² of independent rows, up to which long spans show no wander
UNUSUAL = 7.0  # nats by which a column's mean differs from that of all; one in 5,000 does by chance
# Of a contrast's information: with less in ties that have rows on both sides, it is of the mix.
COVERED = 0.15

# Joining.
MOST = 0.5  # of a move of the whole: the parts that make it are the news
MANY = 0.3  # of a group's nodes, or of the network's: so many stand for it

# The watch; docs/survey-method.md has its method. Lengths are in steps.
FIRST_JUDGED = 7  # a column must have learnt from so many, or its noise is a guess
REHEARSAL = 90  # the last of the history, which give the scales that the filter starts with
HELD = 14  # are kept from the filter, so that a shift does not teach it that shifts are usual
KEPT = 28  # with those before them, for an alert's means and for the test of a return
ENOUGH_DEPTH = 3.5  # standard deviations, for a node that has already stood out in another measure
TOGETHER = 2  # columns whose starts are so close moved together
SAME_TIME = 4  # between the starts of what counts as one event
# Of a level's, beside the noise: single steps of a spread are far noisier than it wanders.
GRADUAL_WANDER = 0.2
ACCOUNTS_FOR = 1 / 3  # of a move of the whole, which makes it a part's affair

# The look back over all lengths.
SHORTEST_LOOK = 8  # the means of fewer are far from normal, and the filter sees them well
LEAST_PAST = 70  # before a start; fewer cannot tell a level from wander
LONGEST_LOOK = 350  # a start must lie among the steps whose times are saved
LEAST_SHIFT = 0.5  # standard deviations; given years, any real column would show a smaller one
BEYOND_TREND = 5.0  # twice the nats by which a step must fit better than a straight line
LOOK_DISCOUNT = 0.95  # of its depth, for its many starts
CALM_MEMORY, CALM_SLOPE = 0.8, 0.001  # a column whose background has more keeps no level to look back on

# Incidents.
SILENT = 0.05  # of the usual level: less is an outage
BACK = 0.3  # of a shift: a column has returned when no more remains, within its noise
RETURN_EVIDENCE = 5.0  # nats; a shift of one standard deviation then ends by chance about once in 1,000 steps
STEP_EVIDENCE = 3.0  # nats that one step can add to it, so that no spike is a return
FURTHER = 1.5  # times an open shift: a move beyond that is news, and no part of it
FLAPPING = 7  # a relapse so soon after a return is the same incident
STEADY = 14  # which then ends only after so many normal steps, twice the pause that made it flap
ACCEPT_AFTER = 180  # by default: repairs take months, but a level is of little use after two seasons
# Of depth × √(share × steps): one node in 100 that is silent for three steps, and all of them for one.
WARNING, CRITICAL = 0.15, 1.0
