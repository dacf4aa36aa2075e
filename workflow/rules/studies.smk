# A target for each study and map: `./run phone_walk`. One that is named like a rule keeps only its file targets.
for name in (STUDIES | MAPS).keys() - {rule.name for rule in workflow.rules}:

    rule:
        name:
            name
        localrule: True
        input:
            results_of(name),
