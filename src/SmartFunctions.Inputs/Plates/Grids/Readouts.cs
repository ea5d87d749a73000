using SmartFunctions.Core;
using SmartFunctions.Formats.Tables;
using SmartFunctions.Inputs.Settings;

namespace SmartFunctions.Inputs.Plates.Grids;

/// <summary>
/// The grids of one kind that a file has for one plate. The setting <c>columns.value</c> chooses among them.
/// </summary>
internal sealed class Readouts(InputFile file, Grid[] grids)
{
    /// <summary>A message lists this many grids, each by up to this many letters.</summary>
    private const int MostListed = 24;
    private const int LongestName = 72;

    /// <summary>A grid's heading, or else the words about it that not all the others have.</summary>
    public string NameOf(Grid grid)
    {
        var isEnough = grid.Heading.Length <= LongestName && grids.Count(other => other.Heading == grid.Heading) == 1;
        if (isEnough && grids.All(other => other.Sheet.Name == grid.Sheet.Name))
        {
            return grid.Heading;
        }

        string[] own = [.. WordsOf(grid).Where(word => !grids.All(other => WordsOf(other).Contains(word)))];
        var name = own.Length > 0 ? string.Join(' ', own) : grid.Heading;

        // The words that fewest others have tell most.
        while (name.Length > LongestName && own.Length > 1)
        {
            var commonest = own.Reverse().MaxBy(word => grids.Count(other => WordsOf(other).Contains(word)));
            own = Array.FindAll(own, word => word != commonest);
            name = string.Join(' ', own);
        }

        return name[..Math.Min(name.Length, LongestName)];
    }

    public InputException Ambiguity() =>
        file.Refuse(
            $"{grids.Length} grids are of one kind and one plate: {List(grids)}. If they are readouts, give one's words or its number, such as #1, in the setting columns.value. If they are plates, write 'Plate: NAME' above each."
        );

    /// <summary>Null when the setting does not single one out.</summary>
    public Grid? Choose(string wanted)
    {
        var isGiven = wanted != CommonSettings.Value.Default;
        var matching = isGiven ? Matching(wanted) : Array.FindAll(grids, grid => IsCalled(grid, wanted));
        if (AreOne(grids))
        {
            return matching.FirstOrDefault(grids[0]);
        }

        // A reader's step on another sheet may be headed "Value" too, and is then no choice of the user's.
        var isChoice = isGiven || grids.All(grid => grid.Sheet.Name == matching.FirstOrDefault()?.Sheet.Name);
        return AreOne(matching) && isChoice ? matching[0] : null;
    }

    /// <summary>Doubts a plate's only readout if it has a title, and the user has asked for another.</summary>
    public void CheckChoice(Grid chosen, string wanted)
    {
        if (wanted != CommonSettings.Value.Default && chosen.Title.Length > 0 && Matching(wanted).Length == 0)
        {
            file.Raise(
                Concern.GuessedLayout,
                $"no grid of its plate is called {Table.Quote(wanted)}, as columns.value asks. The readout {Table.Quote(chosen.Heading)} at",
                $"{chosen.Place} would be read in its place. Export the readout that you want."
            );
        }
    }

    private static bool AreOne(Grid[] some) => some.Length > 0 && some.Skip(1).All(some[0].HasSameCells);

    private static bool IsCalled(Grid grid, string name) =>
        Table.SameName(grid.Corner, name) || Table.SameName(grid.Title, name);

    private static string[] WordsOf(Grid grid) =>
        [
            .. string.Join(' ', [grid.Heading, .. grid.Context, grid.Sheet.Name])
                .Split(' ', StringSplitOptions.RemoveEmptyEntries)
                .Distinct(),
        ];

    /// <summary>The grids that fit in the strictest way in which any does.</summary>
    private Grid[] Matching(string wanted)
    {
        const StringComparison AnyCase = StringComparison.OrdinalIgnoreCase;
        var words = wanted.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        Predicate<Grid>[] ways =
        [
            grid => wanted == NumberOf(grid),
            grid => IsCalled(grid, wanted),
            grid => grid.Context.Append(grid.Sheet.Name).Append(NameOf(grid)).Any(text => Table.SameName(text, wanted)),
            grid => grid.Heading.Contains(wanted, AnyCase),
            grid => words.All(word => WordsOf(grid).Any(own => own.Contains(word, AnyCase))),
        ];
        return ways.Select(fits => Array.FindAll(grids, fits)).FirstOrDefault(found => found.Length > 0, []);
    }

    private string NumberOf(Grid grid) => $"#{1 + Array.FindIndex(grids, other => ReferenceEquals(other, grid))}";

    private string List(IEnumerable<Grid> some) =>
        string.Join(
            "; ",
            some.Take(MostListed).Select(grid => $"{NumberOf(grid)} '{Table.Visible(NameOf(grid))}' at {grid.Place}")
        );
}
