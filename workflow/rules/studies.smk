# A target for each study and map, the scoreboard and the archive: `./run phone_walk`.
# One that is named like a rule keeps only its file targets.
for name in [name for name in dict.fromkeys([*STUDIES, *MAPS, "scoreboard", "archive"]) if not rules.has(name)]:

    rule:
        name:
            name
        input:
            results_of(name),
        localrule: True
