using SmartFunctions.Experiments.Results;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats.Accounts;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Cli.Display;

/// <summary>A stage's account in words.</summary>
internal static class AccountView
{
    /// <summary>The gist names this many of the parts that were not used.</summary>
    private const int MostNamed = 5;

    public static void Show(Terminal terminal, StageAccount account)
    {
        foreach (var file in account.Files)
        {
            if (file.Skipped is { } why)
            {
                terminal.Print($"{file.File}: not read, because {why}.");
                continue;
            }

            terminal.Print($"{file.File}: {file.Used:N0} of {file.Rows:N0} {SettingValues.NameOf(file.Counted)} used.");
            foreach (var some in file.LeftOut)
            {
                terminal.Print(
                    $"  Left out: {some.Count:N0} ({some.Why}){(some.Example is null ? "" : $", such as {some.Example}")}."
                );
            }

            Array.ForEach(file.Notes, note => terminal.Print($"  {note}"));
            if (file.OtherLines.Length > 0)
            {
                terminal.Print($"  Other lines: {Reasons(file.OtherLines)}.");
            }

            foreach (var part in file.Parts)
            {
                terminal.Print($"  {Named(part)}: {(part.Used ? $"used {part.Why}" : $"not used ({part.Why})")}.");
            }
        }

        terminal.Print($"In all: {Totals(account)}.");
        if (account.SameUnit is { Units: > 0 } same)
        {
            var examples = same.Examples.Select(merge => $"{Table.Quote(merge.Unit)} ({merge.Rows:N0})");
            terminal.Print(
                $"Taken as the same unit: {same.Rows:N0} rows as {same.Units:N0} unit(s), such as {string.Join(", ", examples)}."
            );
        }

        if (account is { Active: { } active, Covered: { } covered })
        {
            terminal.Print($"{covered:N0} of the {active:N0} active unit(s) have a value.");
        }

        QualityView.Show(terminal, QualityTable.Of(account));
    }

    public static string Gist(StageAccount account)
    {
        string[] unused =
        [
            .. account
                .Files.SelectMany(file => file.Parts)
                .Where(part => !part.Used && part.Kind != PartKind.Coordinates)
                .Select(Named)
                .Distinct(),
        ];
        var more = unused.Length > MostNamed ? $" and {unused.Length - MostNamed:N0} more" : "";
        return $"Read {account.Files.Length:N0} file(s): {Totals(account)}."
            + string.Concat(Mended(account.Files).Select(line => $" {line}"))
            + (unused.Length > 0 ? $" Not used: {string.Join(", ", unused.Take(MostNamed))}{more}." : "");
    }

    /// <summary>What was left out of these files, and what was mended or assumed, in sentences.</summary>
    public static IEnumerable<string> Mended(FileAccount[] files)
    {
        var leftOut = LeftOut.Sum(files.SelectMany(file => file.LeftOut));
        var notes = files.SelectMany(file => file.Notes).Distinct().Take(MostNamed);
        return leftOut.Length > 0 ? notes.Prepend($"Left out: {Reasons(leftOut)}.") : notes;
    }

    private static string Named(FilePart part) => $"{SettingValues.NameOf(part.Kind)} '{part.Name}'";

    private static string Reasons(LeftOut[] all) =>
        string.Join(", ", all.Select(some => $"{some.Count:N0} ({some.Why})"));

    private static string Totals(StageAccount account)
    {
        var counted = account.Files.Select(file => SettingValues.NameOf(file.Counted)).Distinct();
        var about = account.UnitsAreEstimated == true ? "about " : "";
        return $"{account.Used:N0} of {account.Rows:N0} {string.Join(" and ", counted)} used, for {about}{account.Units:N0} unit(s)";
    }
}
