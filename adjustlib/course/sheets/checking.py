"""Whether a sheet is well posed, whatever numbers a student draws."""

from collections import Counter, defaultdict

from adjustlib.course.sheets.comparing import matches
from adjustlib.course.sheets.program import Program, Run, fingerprint, parts_of
from adjustlib.course.sheets.solution import practice_seed
from adjustlib.errors import InputError

# A slip that happens to give the right answer earns points, so it must be rare.
_MOST_LUCKY = 0.1


def faults_of_variants(program: Program, variants: int) -> list[str]:
    try:
        versions = [program.runs(practice_seed(variant)) for variant in range(variants)]
        repeated = fingerprint(program.runs(practice_seed(0))) == fingerprint(versions[0])
    except InputError as error:
        return [str(error)]
    faults = [] if repeated else ["The numbers differ from run to run. Draw them from sheet.rng."]
    if len(set(map(fingerprint, versions))) < variants:
        faults.append("Two students can get the same numbers. Draw more of them from sheet.rng.")
    return [*faults, *_shared_names(versions[0]), *_faults_of_parts(versions)]


def _shared_names(runs: dict[str, Run]) -> list[str]:
    names = Counter(name for run in runs.values() for name in run.numbers)
    return [
        f"Two exercises give {name!r}. Name each differently, so that cells can run in any order."
        for name, count in names.items()
        if count > 1
    ]


def _faults_of_parts(versions: list[dict[str, Run]]) -> list[str]:
    forms, lucky = defaultdict(set), Counter[tuple[str, str]]()
    for runs in versions:
        for name, part in parts_of(runs).items():
            forms[name].add(part.form)
            for text, slip in part.slips.items():
                lucky[name, text] += not part.form.kind.startswith("choice") and matches(
                    part, slip.value, part.right.value
                )
    faults = [
        f"Part {name} changes its shape with the numbers." for name in forms if len(forms[name]) > 1
    ]
    return faults + [
        f"Part {name}: the slip {text[:40]!r} gives the right answer in {count} of {len(versions)} "
        "variants. Ask for more decimals, or draw numbers that tell the two apart."
        for (name, text), count in lucky.items()
        if count > _MOST_LUCKY * len(versions)
    ]
