using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Inputs.Samples.Reading;

/// <summary>A stage's files, sorted into sample sheets and tables of values, and checked against each other.</summary>
/// <param name="Tables">The tables of values.</param>
/// <param name="Sheet">The rows of its sheets, with those of earlier stages. Null in a study without a sheet.</param>
internal sealed record StageFiles(SampleFile[] Tables, SheetRow[]? Sheet)
{
    /// <summary>Reads the files.</summary>
    /// <param name="files">The files.</param>
    /// <param name="settings">The settings.</param>
    /// <param name="memory">What earlier stages have left.</param>
    public static StageFiles Read(IReadOnlyList<InputFile> files, InputSettings settings, SampleMemory? memory)
    {
        var headings = new Lazy<ILookup<InputFile, string>>(() => Headings(files, settings));
        Predicate<string> IsBeside(InputFile sheet) =>
            name =>
                headings.Value.Any(file => file.Key != sheet && file.Any(each => ToolLayouts.AreSpellings(each, name)));
        SampleSheet[] sheets =
        [
            .. files.Select(file => SampleSheet.TryRead(file, settings, IsBeside(file))).OfType<SampleSheet>(),
        ];
        if (sheets is [var late, ..] && memory is { Sheet: null })
        {
            throw late.File.Refuse(
                $"it is a sample sheet, and this experiment began without one, so its samples stay paired by name. To",
                $"use a sheet, undo its stages and send one with the first, or create a new experiment."
            );
        }

        var rows = sheets is [] ? memory?.Sheet : Join(sheets, memory?.Sheet ?? []);
        if (rows is null && settings.Get(SamplesKind.AdjustFor) is not null)
        {
            throw files[0]
                .Refuse(
                    $"adjustFor names columns of a sample sheet, and no file is one. Send a sheet with this table. It",
                    $"needs a column of samples, and one that has the groups of control and treated."
                );
        }

        var groups = new SampleGroups(settings, rows);
        SampleFile[] tables =
        [
            .. files
                .Except(sheets.Where(sheet => !sheet.HasValues).Select(sheet => sheet.File))
                .Select(file => LongTable.TryRead(file, settings, groups) ?? SampleTable.Read(file, settings, groups)),
        ];
        if (tables is [])
        {
            throw sheets[0]
                .File.Refuse(
                    $"it is a sample sheet. Send it together with the table of its samples' values. If one workbook",
                    $"holds both, save them as two files."
                );
        }

        if (rows is not null)
        {
            CheckSheet(sheets, tables, groups, memory?.Sheet ?? []);
        }

        CheckGroups(tables, groups, isFirst: !settings.HasUnits);
        groups.Exclusion.NoteUnmatched(tables[0].File);
        return new(tables, rows);
    }

    /// <summary>The names that each file may give its samples: those of its columns, and its own.</summary>
    private static ILookup<InputFile, string> Headings(IReadOnlyList<InputFile> files, InputSettings settings)
    {
        string[] Of(InputFile file)
        {
            using var table = Table.Open(file.Again(), settings.ParseOptions());
            return [.. table.Columns.Append(file.Name).SelectMany(ToolLayouts.NamesOf)];
        }

        return files
            .SelectMany(file => Of(file).Select(name => (file, name)))
            .ToLookup(each => each.file, each => each.name);
    }

    private static SheetRow[] Join(SampleSheet[] sheets, SheetRow[] earlier)
    {
        var rows = new OrderedDictionary<string, SheetRow>();
        foreach (var (sheet, row) in sheets.SelectMany(sheet => sheet.Rows.Select(row => (sheet, row))))
        {
            if (!rows.TryAdd(row.Name, row) && !rows[row.Name].SaysTheSame(row))
            {
                throw sheet.File.Refuse(
                    $"another sample sheet says otherwise of {Table.Quote(row.Name)}. Send one sheet."
                );
            }
        }

        return [.. rows.Values.UnionBy(earlier, row => row.Name)];
    }

    /// <summary>Refuses a sample that only the sheet has, or only a table.</summary>
    private static void CheckSheet(SampleSheet[] sheets, SampleFile[] tables, SampleGroups groups, SheetRow[] earlier)
    {
        string[] named =
        [
            .. sheets.SelectMany(sheet => sheet.Rows).Concat(earlier).Select(row => row.Group).Distinct(),
        ];
        if (sheets is [var first, ..] && groups.Control.Concat(groups.Treated).FirstOrDefault(IsIdle) is { } idle)
        {
            throw first.File.Refuse(
                $"with a sample sheet, control and treated name its groups, and {Table.Quote(idle)} is none of them.",
                $"The groups are: {Listed(named)}."
            );
        }

        Array.ForEach(sheets, sheet => FindTypos(sheet, groups));
        var found = tables.SelectMany(table => table.Found).ToArray();
        if (
            found
                .DistinctBy(sample => sample.Name)
                .GroupBy(sample => sample.Entry!.Name)
                .FirstOrDefault(same => same.Count() > 1) is
            { } twins
        )
        {
            throw tables[0]
                .File.Refuse(
                    $"the columns {Listed(twins.Select(sample => sample.Name))} all fit the sheet's sample",
                    $"{Table.Quote(twins.Key)}. Give each a row of its own, under its whole name."
                );
        }

        var present = found.Select(sample => sample.Entry!.Name).Concat(earlier.Select(row => row.Name)).ToHashSet();
        string[] unlisted =
        [
            .. tables.SelectMany(table => table.Unlisted).Distinct().Where(name => !groups.Excludes(name)),
        ];
        foreach (var sheet in sheets)
        {
            string[] absent =
            [
                .. sheet
                    .Rows.Where(row =>
                        groups.Names(row.Group) && !present.Contains(row.Name) && !groups.Excludes(row.Name)
                    )
                    .Select(row => row.Name),
            ];
            if (absent is not [])
            {
                var converse = unlisted is [] ? "" : $" A table has {Listed(unlisted)}, which the sheet lacks.";
                throw sheet.File.Refuse(
                    $"the sample sheet has {Listed(absent)}, which no table of this stage has.{converse} Correct the",
                    $"names, take those rows out, or name them in the setting exclude."
                );
            }
        }

        if (Array.Find(tables, table => table.Unlisted.Intersect(unlisted).Any()) is { } table)
        {
            throw table.File.Refuse(
                $"it has the sample(s) {Listed(table.Unlisted.Intersect(unlisted))}, which the sample sheet lacks.",
                $"Send a sheet that has them, or name them in the setting exclude."
            );
        }

        bool IsIdle(string pattern) => !named.Any(group => Table.Matches(group, pattern));
    }

    /// <summary>Objects to a group of one sample whose name is one letter from that of a group to compare.</summary>
    private static void FindTypos(SampleSheet sheet, SampleGroups groups)
    {
        var rows = sheet.Rows.ToLookup(row => row.Group, StringComparer.OrdinalIgnoreCase);
        var slips =
            from own in rows
            where own.Count() == 1 && !groups.Names(own.Key) && !groups.Excludes(own.First().Name)
            from meant in rows
            where
                meant.Count() > 1
                && groups.Names(meant.Key)
                && Fastenshtein.Levenshtein.Distance(own.Key, meant.Key) == 1
            select (Row: own.First(), Meant: meant.Key);
        foreach (var (row, meant) in slips.Take(1))
        {
            sheet.File.Raise(
                Concern.GuessedLayout,
                $"{Table.Quote(row.Name)} alone is in the group {Table.Quote(row.Group)}, and would be left out.",
                $"Correct that if it means {Table.Quote(meant)}."
            );
        }
    }

    /// <summary>Later stages bring other samples, so only stage 1 must have a column for every name.</summary>
    private static void CheckGroups(SampleFile[] tables, SampleGroups groups, bool isFirst)
    {
        var fitted = tables.SelectMany(table => table.Found).SelectMany(sample => sample.Patterns).ToHashSet();
        foreach (
            var (name, patterns) in ((string, string[])[])[("control", groups.Control), ("treated", groups.Treated)]
        )
        {
            string[] idle = [.. patterns.Except(fitted)];
            if (groups.HasSheet && !isFirst && !patterns.Any(fitted.Contains))
            {
                var present = tables.SelectMany(table => table.Columns).Select(column => groups.EntryOf(column)?.Group);
                throw tables[0]
                    .File.Refuse(
                        $"it has no sample of the group {Table.Quote(idle[0])}. By the sheet its groups are:",
                        $"{Listed(present.OfType<string>().Distinct())}. Correct the sheet or, if that group has no",
                        $"new sample, send its earlier ones again as the reference."
                    );
            }

            if (idle.Length > 0 && (isFirst || !patterns.Any(fitted.Contains)))
            {
                var ofSheet =
                    groups.HasSheet || !isFirst ? "" : " If it is a group of a sample sheet, send the sheet too.";
                throw tables[0]
                    .File.Refuse(
                        $"{Table.Quote(idle[0])} in {name} matches no column. The columns are:",
                        $"{Listed(tables.SelectMany(table => table.Columns).Distinct())}.{ofSheet}"
                    );
            }
        }

        bool IsKnown(string column) => groups.EntryOf(column) is not null || groups.Excludes(column);
        if (Array.Find(tables, table => table.Found is [] && !table.Columns.Any(IsKnown)) is { } idleFile)
        {
            throw idleFile.File.Refuse(
                $"none of its columns, such as {Table.Quote(idleFile.Columns.LastOrDefault())}, is in control or",
                $"treated."
            );
        }
    }

    /// <summary>Some names for a message.</summary>
    public static string Listed(IEnumerable<string> names) =>
        string.Join(", ", names.Take(30).Select(name => Table.Quote(name)));
}
