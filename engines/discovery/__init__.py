"""From a log of a real system to a study, and to evidence that its model behaves like that system.

    options, roles                  what the user says of the log, and what is suggested for them
    reading                         from its rows to `visits`, by `stamps`, `amounts` and `lifecycle`
    duplicates, flaws, balking      the rows that are left out, each told in the `account`
    timing                          which `calendar` the system keeps: separate days, a cycle or none
    arrivals, routes, classes,      the parts of the model, which `building` puts together
    pools, staffing, times
    calibration                     where the servers cannot simply be counted
    validation, turing              the model beside the log, by `measures` of both
    discover                        all of that in turn
    question                        the staffing as variables, with a target

A job is one customer, call or order. A visit is its stay at one station.
"""
