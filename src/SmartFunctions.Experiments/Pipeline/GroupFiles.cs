using SmartFunctions.Core;
using SmartFunctions.Experiments.State;
using SmartFunctions.Experiments.Storage;

namespace SmartFunctions.Experiments.Pipeline;

/// <summary>Sorts a shard's units into the files of their groups.</summary>
/// <param name="store">The experiment's store.</param>
/// <param name="folder">The folder of the new state.</param>
/// <param name="shard">The shard.</param>
/// <param name="units">Its units.</param>
/// <param name="baseFile">
/// The file that holds some of them already, or null if no file is to be or to have a base.
/// </param>
internal sealed class GroupFiles(IStore store, string folder, int shard, ShardUnits units, BaseFile? baseFile)
{
    /// <summary>
    /// The groups that have a file. This and the next two are known as soon as the writing has begun.
    /// </summary>
    public List<UnitGroup> Groups { get; } = [];

    /// <summary>Whether the open units went to a base file.</summary>
    public bool IsBase { get; private set; }

    /// <summary>See <see cref="BaseFileIndex.BaseFiles"/>.</summary>
    public Dictionary<string, string> BaseFiles { get; } = [];

    public Task WriteAsync() =>
        Task.WhenAll(
            WriteAsync(UnitGroup.Open, Decision.Active, Decision.Parked, usual: Decision.Parked),
            WriteAsync(UnitGroup.Signal, Decision.Signal, Decision.Signal, usual: Decision.Signal),
            WriteAsync(UnitGroup.Null, Decision.Null, Decision.Undecided, usual: Decision.Null)
        );

    private Task WriteAsync(UnitGroup group, Decision first, Decision last, Decision usual)
    {
        var histories = units.Histories;
        var count = histories.CountOf(first, last);
        if (count == 0)
        {
            return Task.CompletedTask;
        }

        Groups.Add(group);
        var path = Layout.Units(folder, group, shard);
        if (baseFile?.Reference(histories, first, last, usual) is var (reference, own))
        {
            BaseFiles[path] = baseFile.Path;
            return units.Select(own).WriteAsync(store, path, reference);
        }

        if (group == UnitGroup.Open && baseFile is not null && BaseFile.IsWorthKeeping(histories))
        {
            IsBase = true;
            path = Layout.Parked(folder, shard);
        }

        var members = count == histories.Count ? units : units.Select(histories.Where(first, last));
        return members.WriteAsync(store, path);
    }
}
