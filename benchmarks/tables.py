"""Prints figures as Markdown, ready for docs/performance.md."""


def print_table(rows):
    """Each row maps column names to text."""
    for index, row in enumerate(rows):
        if index == 0:
            print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
        print(f"| {' | '.join(row.values())} |", flush=True)
    print()
