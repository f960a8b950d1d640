"""Rosters: the least cost of many integers that keeps many targets, each moved by only a few of them.

It joins iterative staffing (Feldman, Mandelbaum, Massey and Whitt, 2008), which corrects every period from
the same replications, to the integer program of Atlason, Epelman and Henderson (2004), which lets shifts
overlap. The rules for a step, and for learning the coverage, are our own.

Notation, for the whole package:

    v       the roster, in steps from the start. Each variable is turned so that more of it costs more.
    c       the cost of one step of each variable
    mₜ      the miss of target t: how far its mean is past its limit, and negative if it is met
    aₜ      its coverage: how much one step of each variable helps it, with 1 for the most
    uₜ      its level aₜ·v, such as the agents on duty in one period
    rₜ      its requirement: the least level that meets it

    methods, choice the method as a study names it, and when `auto` picks it
    rosters         between v and a design, and c
    misses          mₜ, and its score
    timetable       aₜ and a first roster, from a model that knows them
    experiments     aₜ from any other
    slopes          how fast a score rises with the level
    requirements    rₜ from the replications so far
    program         the cheapest roster with every uₜ ≥ rₜ
    planner         the margins, and how far a round may move
    search          the rounds
"""
