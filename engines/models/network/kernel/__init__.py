"""The general kernel of the network model: compiled code only. `network.general` lays out its memory.

From the bottom: `state` has the network's records, and `accounts` those of its results; `event_list` the
order of events; `lines` the queues; `statistics` what is measured; `servers` who is free; `service` who is
served; `visits` how a job moves; `arrivals`, `breakdowns` and `calendar` the other events; `deadlock` the
test for one; and `run` the loop.
"""
