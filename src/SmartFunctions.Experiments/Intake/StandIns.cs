using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Experiments.Closing;
using SmartFunctions.Experiments.Pipeline;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Intake;

/// <summary>
/// Makes sure that a file which came after a refused one is its correction, and not the batch's next part.
/// </summary>
internal static partial class StandIns
{
    /// <exception cref="InputException">The refused file would be left out with nothing in its place.</exception>
    public static void Check(StageInbox stage, InputOpener open)
    {
        foreach (var refusal in stage.Corrected.Where(refusal => refusal.Code != RefusalCode.DuplicateFile))
        {
            var refused = refusal.Files[0];
            StoredFile[] later = [.. stage.Files.ExceptBy(refusal.Known, file => file.Path)];
            if (later.Length > 0 && !(SharesUnits(stage, refused, later, open) ?? !AreOtherParts(refused, later)))
            {
                throw InputException.Conflict(
                    $"{later[0].Path} came after the refused {refused.Path}, "
                        + $"but is another part of the batch, and no correction. "
                        + "Replace or delete the refused file, or send a close request that lists the files to use."
                );
            }
        }
    }

    /// <summary>
    /// Whether the later files have most of the refused one's first units, or it most of theirs. Null if its ids cannot
    /// be read.
    /// </summary>
    private static bool? SharesUnits(StageInbox stage, StoredFile refused, StoredFile[] later, InputOpener open)
    {
        var input = stage.Experiment.InputSettings.Open();
        HashSet<long> own;
        try
        {
            own = [.. input.ReadIds(open(refused)).Take(1).SelectMany(ids => ids.Keys)];
        }
        catch (InputException)
        {
            return null;
        }

        var (units, rows) = (own.Count, 0L);
        foreach (var ids in later.SelectMany(file => input.ReadIds(open(file))))
        {
            own.ExceptWith(ids.Keys);
            rows += ids.Count;
        }

        return units == 0 ? null : 2 * (units - own.Count) >= Math.Min(units, rows);
    }

    private static bool AreOtherParts(StoredFile refused, StoredFile[] later) =>
        NumberOf(refused) is { } number && later.All(file => (NumberOf(file) ?? number) != number);

    private static string? NumberOf(StoredFile file) =>
        PartNumber().Match(UploadName.Restore(file.Path)) is { Success: true } match ? match.Value : null;

    /// <summary>The folders and the start of a name, up to the end of its part's number.</summary>
    [GeneratedRegex(@"\A.*/part-[0-9]+(?=[^/]*\z)", RegexOptions.IgnoreCase)]
    private static partial Regex PartNumber();
}
