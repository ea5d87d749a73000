using System.Text.Json.Serialization;
using SmartFunctions.Core.Engine;
using SmartFunctions.Core.Snapshot;
using SmartFunctions.Core.Units;
using SmartFunctions.Experiments.Storage;
using SmartFunctions.Formats.Export;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Experiments.State;

/// <summary>The covariates that stage 1 gave each unit, which are kept for the results alone.</summary>
/// <param name="Folder">The folder of their files, one for each shard.</param>
/// <param name="AreText">Whether each covariate has any category.</param>
internal sealed record StoredCovariates(
    [property: JsonPropertyName("folder")] string Folder,
    [property: JsonPropertyName("areText")] bool[] AreText
)
{
    public static ReadOnlyMemory<byte> Pack(long[] keys, double[][] columns, Categories categories) =>
        new Packer().Add(keys).Add(columns).AddJson(categories).Finish();

    /// <summary>The columns for some units of a shard.</summary>
    public async Task<Column[]> ReadAsync(IStore store, int shard, string[] names, long[] keys)
    {
        if (keys.Length == 0)
        {
            return Columns(names, Array.ConvertAll(names, _ => Array.Empty<double>()), new());
        }

        var path = Layout.Covariates(Folder, shard);
        var file = new Unpacker(await store.ReadAsync(path), path);
        var stored = file.Array<long>();
        var positions = Arrays.Counting(stored.Length);
        Array.Sort(stored, positions);
        var rows = Array.ConvertAll(keys, key => positions[Array.BinarySearch(stored, key)]);
        var cells = Array.ConvertAll(file.Columns(), column => Arrays.Select(column, rows));
        return Columns(names, cells, file.Json<Categories>());
    }

    private Column[] Columns(string[] names, double[][] cells, Categories categories) =>
        [
            .. names.Select(
                (name, at) => new Column(name, AreText[at] ? Array.ConvertAll(cells[at], categories.TextOf) : cells[at])
            ),
        ];
}
