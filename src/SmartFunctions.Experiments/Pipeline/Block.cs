using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.State;
using SmartFunctions.Formats;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>
/// A shard's rows in one run: the bytes from Start up to End of its file, or in memory where those are equal.
/// </summary>
internal sealed record Block(string Run, int Start, int End)
{
    public static Slot<List<Rows>> SlotOf(string run, int shard) =>
        new($"{run}-{shard}", parts => parts.Sum(part => part.Bytes), Pack, Unpack);

    public async Task<List<Rows>> ReadAsync(Scratch scratch, int shard) =>
        Start == End
            ? await scratch.ReadAsync(SlotOf(Run, shard), last: true)
            : Unpack(await scratch.ReadRangeAsync(Run, Start, End));

    private static Packer Pack(Packer file, List<Rows> parts)
    {
        var rows = Rows.Concat(parts);
        return file.Add(rows.Ids)
            .Add(rows.Values)
            .Add(rows.Errors)
            .Add(rows.Batches)
            .Add(rows.Covariates)
            .Add(rows.Roles)
            .Add(rows.CovariateMarks)
            .Add(rows.Changes)
            .Add(rows.Censored)
            .Add(rows.Files);
    }

    private static List<Rows> Unpack(Unpacker block) =>
        [
            new Rows(block.Ids(), block.Array<double>(), block.Array<double>())
            {
                Batches = block.Array<long>(),
                Covariates = block.Columns(),
                Roles = block.Array<Role>(),
                CovariateMarks = block.Array<double>(),
                Changes = block.Array<TotalsChange>(),
                Censored = block.Array<Censoring>(),
                Files = block.Array<int>(),
            },
        ];
}
