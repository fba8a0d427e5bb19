#!/usr/bin/env python3
"""Writes internal/calendar/holidays.zip from the Python library `holidays` (vacanza, MIT).

Install the libraries `holidays` and `pycountry`, run this from the project's root, and commit the result.
The archive has the library's notice, an index of the codes, and one file for each country.
"""

import collections
import datetime
import importlib.metadata
import json
import re
import warnings
import zipfile

import holidays
import pycountry

Days = set[tuple[str, int]]  # names, and days since 1970

EPOCH = datetime.date(1970, 1, 1)
YEARS = range(1970, 2101)
# Earlier releases answered for these from 1900 to 2200, so their rules are carried that far.
LONG_YEARS = range(1900, 2201)
LONG = """AR AT AU BE BG BJ BR CA CH CY CZ DE DK ECB EE ES FI FR GB GR HR HU IE IS IT JP KE LT LU LV MT MW MX NC NL NO NZ PL PT RO RS RU
    SE SI SK TH UA US ZA""".split()


def calendar_of(code: str, region: str | None = None, category: str = "public") -> holidays.HolidayBase:
    make = holidays.financial_holidays if code == "ECB" else holidays.country_holidays
    language = next((one for one in ("en_US", "en_GB", "en_CA") if one in make(code).supported_languages), None)
    return make(code, subdiv=region, language=language, **({} if category == "public" else {"categories": category}))


def days_of(code: str, region: str | None, years: range, category: str = "public") -> Days:
    calendar, found = calendar_of(code, region, category), set()
    if code in LONG:
        calendar.start_year, calendar.end_year = years[0], years[-1]
    for year in years:
        try:
            calendar.get(datetime.date(year, 1, 1))
        except (AttributeError, KeyError, TypeError, ValueError):  # a lunar table that does not reach so far
            continue
    for date in calendar:
        for name in calendar.get_list(date):
            name = re.sub(r" \(estimated\)|, estimated", "", name)
            found.add((re.sub(r"^Day off \(substituted from .*", "Bridge day", name), (date - EPOCH).days))
    # Each day of a feast has its own name, and so its own effect.
    numbered = set()
    for name, day in found:
        number = next(k for k in range(1, 400) if (name, day - k) not in found)
        numbered.add((name if number == 1 else f"{name} (day {number})", day))
    return numbered


def weekends_of(code: str) -> list[dict[str, int | list[int]]]:
    """Each change of the weekend, to the month. Sunday is 0."""
    calendar, changes = calendar_of(code), []
    for year in range(1970, 2031):
        for month in range(1, 13):
            week = [datetime.date(year, month, 8 + k) for k in range(7)]
            calendar.get(week[0])
            days = sorted(date.isoweekday() % 7 for date in week if calendar.is_weekend(date))
            if not changes or changes[-1]["days"] != days:
                changes.append({"from": (datetime.date(year, month, 1) - EPOCH).days, "days": days})
    return changes


def packed(days: Days) -> dict[str, list[int]]:
    """For each name, its first day and then the days from each date to the next."""
    by_name = collections.defaultdict(list)
    for name, day in sorted(days):
        by_name[name].append(day)
    return {name: [b - a for a, b in zip([0] + dates, dates)] for name, dates in by_name.items()}


def name_of(code: str) -> str:
    country = pycountry.countries.get(alpha_2=code)
    return getattr(country, "common_name", None) or country.name if country else {"ECB": "European Central Bank", "XK": "Kosovo"}[code]


def main() -> None:
    warnings.simplefilter("ignore")
    countries = {code: regions for code, regions in holidays.list_supported_countries(include_aliases=False).items()} | {"ECB": []}
    names: dict[str, str] = {}
    with zipfile.ZipFile("internal/calendar/holidays.zip", "w") as archive:

        def write(path: str, text: str) -> None:
            archive.writestr(zipfile.ZipInfo(path), text, zipfile.ZIP_DEFLATED, 9)

        for code, regions in sorted(countries.items()):
            years = LONG_YEARS if code in LONG else YEARS
            own = {region: days_of(code, region, years) for region in regions if re.fullmatch(r"[A-Za-z0-9]{1,3}", region)}
            # A country has its national days, and those that most of its regions keep on the same date.
            counts = collections.Counter(day for days in own.values() for day in days)
            whole = days_of(code, None, years) | {day for day, count in counts.items() if 2 * count > len(own) > 2}
            if code in ("US", "CA"):  # many employers there keep the federal government's yearly days too
                federal, taken = days_of(code, None, years, "government"), {day for _, day in whole}
                yearly = {name for name, day in federal if day > (datetime.date(2100, 1, 1) - EPOCH).days}
                whole |= {(name, day) for name, day in federal if name in yearly and day not in taken}
            if not whole:
                continue
            seen = sorted((EPOCH + datetime.timedelta(day)).year for _, day in whole)
            aliases = {region: alias for alias, region in reversed(calendar_of(code).subdivisions_aliases.items()) if len(alias) > 3}
            names[code] = name_of(code)
            for region in own:
                known = pycountry.subdivisions.get(code=f"{code}-{region}")
                names[f"{code}-{region.upper()}"] = f"{known.name if known else aliases.get(region, region)}, {names[code]}"
            parts = {region.upper(): {"more": packed(days - whole), "less": packed(whole - days)} for region, days in own.items()}
            table = {"first": seen[0], "last": seen[-1], "weekends": weekends_of(code), "days": packed(whole), "regions": parts}
            write(f"{code}.json", json.dumps(table, separators=(",", ":"), ensure_ascii=False))
        write("index.json", json.dumps(names, ensure_ascii=False))
        library = importlib.metadata.distribution("holidays")
        licence = next(file for file in library.files or [] if file.name == "LICENSE").read_text()
        notice = f"The dates are those of the library holidays {library.version}, https://github.com/vacanza/holidays.\n\n{licence}"
        write("NOTICE", notice)
        with open("internal/calendar/NOTICE", "w", encoding="utf-8") as beside:  # for scripts/notices
            beside.write(notice)


if __name__ == "__main__":
    main()
