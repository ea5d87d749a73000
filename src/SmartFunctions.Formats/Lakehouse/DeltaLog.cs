using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using ParquetSharp;
using ParquetSharp.IO;
using SmartFunctions.Formats.Tables;

namespace SmartFunctions.Formats.Lakehouse;

/// <summary>The transaction log of a Delta table: its last whole checkpoint, and every commit after that.</summary>
internal sealed partial class DeltaLog
{
    private const int NewestReader = 3;

    /// <summary>Features that change nothing in the ids and numbers of a file, or whose use is looked for.</summary>
    private static readonly string[] ReadableFeatures =
    [
        "columnMapping",
        "deletionVectors",
        "timestampNtz",
        "typeWidening",
        "typeWidening-preview",
        "vacuumProtocolCheck",
        "variantType",
        "variantType-preview",
        "v2Checkpoint",
    ];

    /// <summary>Each current file's partition values, and whether a deletion vector hides some of its rows.</summary>
    private readonly Dictionary<string, (string Partitions, bool HidesRows)> files = [];

    private string? protocolFault;
    private bool mapsColumns;

    /// <summary>The table's current files.</summary>
    public static IEnumerable<LoggedFile> CurrentFiles(string[] paths, FolderOpener open)
    {
        var entries = paths
            .Select(path => (Path: path, Name: Entry().Match(Path.GetFileName(path))))
            .Where(entry => entry.Name.Success)
            .Select(entry =>
                (
                    entry.Path,
                    entry.Name.Groups,
                    Version: long.Parse(entry.Name.Groups["version"].Value, CultureInfo.InvariantCulture)
                )
            )
            .ToArray();
        var commits = entries
            .Where(entry => entry.Groups["commit"].Success)
            .ToDictionary(entry => entry.Version, entry => entry.Path);
        var checkpoint = entries
            .Where(entry => !entry.Groups["commit"].Success)
            .GroupBy(entry => (entry.Version, Parts: entry.Groups["parts"].Value), entry => entry.Path)
            .Where(parts =>
                parts.Key.Parts.Length == 0
                || parts.Count() == long.Parse(parts.Key.Parts, CultureInfo.InvariantCulture)
            )
            .MaxBy(parts => parts.Key.Version);

        var log = new DeltaLog();
        var last = open(paths.Max(StringComparer.Ordinal)!);
        foreach (var part in (checkpoint ?? Enumerable.Empty<string>()).Select(path => open(path)))
        {
            part.Guard(() => log.ReadCheckpoint(part));
        }

        var newest = entries.Select(entry => entry.Version).DefaultIfEmpty().Max();
        for (var version = (checkpoint?.Key.Version ?? -1) + 1; version <= newest; version++)
        {
            var commit = commits.TryGetValue(version, out var path)
                ? open(path)
                : throw last.Refuse(
                    $"the Delta log lacks version {version}, and has no classic checkpoint after it. Copy the whole table, or export its rows as plain Parquet."
                );
            commit.Guard(() => log.ReadCommit(commit));
        }

        var feature = log.protocolFault
            ?? (
                log.mapsColumns ? "columnMapping"
                : log.files.Values.Any(file => file.HidesRows) ? "deletionVectors"
                : null
            );
        return feature is null
            ? log.files.Select(file => new LoggedFile(file.Key, file.Value.Partitions))
            : throw last.Refuse(
                $"the Delta table uses {feature}, which is not supported. Export its rows as plain Parquet."
            );
    }

    private static JsonElement? At(JsonElement? element, params string[] names) =>
        names.Aggregate(element, (parent, name) =>
            parent is { ValueKind: JsonValueKind.Object } found
            && found.TryGetProperty(name, out var child)
            && child.ValueKind != JsonValueKind.Null
                ? child
                : null
        );

    private static string? FaultOf(int version, IEnumerable<string?> features) =>
        version > NewestReader
            ? $"reader version {version}"
            : features.FirstOrDefault(feature => !ReadableFeatures.Contains(feature));

    /// <summary>A commit may remove a file and add it again in either order, so its removals go first.</summary>
    private void ReadCommit(InputFile commit)
    {
        foreach (var action in JsonLines.Read(commit).OrderBy(action => At(action, "remove") is null))
        {
            if (At(action, "remove", "path") is { } removed)
            {
                files.Remove(removed.GetString()!);
            }
            else if (At(action, "add", "path") is { } added)
            {
                var values = At(action, "add", "partitionValues")
                    ?.EnumerateObject()
                    .Select(pair => (pair.Name, pair.Value.GetString()));
                files[added.GetString()!] = (
                    PartitionedTable.AsFolders(values ?? []),
                    At(action, "add", "deletionVector") is not null
                );
            }
            else if (At(action, "protocol", "minReaderVersion") is { } version)
            {
                protocolFault = FaultOf(
                    version.GetInt32(),
                    At(action, "protocol", "readerFeatures")?.EnumerateArray().Select(each => each.GetString()) ?? []
                );
            }
            else if (At(action, "metaData") is not null)
            {
                mapsColumns =
                    At(action, "metaData", "configuration", "delta.columnMapping.mode")?.GetString() is "name" or "id";
            }
        }
    }

    private void ReadCheckpoint(InputFile checkpoint)
    {
        using var stream = checkpoint.Open();
        using var source = new ManagedRandomAccessFile(stream, leaveOpen: true);
        using var reader = new ParquetFileReader(source);
        var schema = reader.FileMetaData.Schema;
        string[] names =
        [
            .. Enumerable.Range(0, schema.NumColumns).Select(column => schema.Column(column).Path.ToDotString()),
        ];
        for (var index = 0; index < reader.FileMetaData.NumRowGroups; index++)
        {
            using var group = reader.RowGroup(index);
            T?[] Read<T>(string name)
            {
                var rows = checked((int)group.MetaData.NumRows);
                if (
                    Array.FindIndex(names, each => (each + ".").StartsWith(name + ".", StringComparison.Ordinal))
                    is not (>= 0 and var at)
                )
                {
                    return new T?[rows];
                }

                using var column = group.Column(at);
                using var values = column.LogicalReader<T?>();
                return values.ReadAll(rows);
            }

            // Writers differ in what they call the level between a map and its keys.
            string?[]?[] ReadLists(string map, string leaf) =>
                Read<string?[]>(
                    Array.Find(names, name =>
                        name.StartsWith(map + ".", StringComparison.Ordinal)
                        && name.EndsWith(leaf, StringComparison.Ordinal)
                    )
                        ?? map + leaf
                );

            var vectors = Read<string>("add.deletionVector.storageType");
            var keys = ReadLists("add.partitionValues", ".key");
            var values = ReadLists("add.partitionValues", ".value");
            foreach (var (row, path) in Read<string>("add.path").Index().Where(file => file.Item is not null))
            {
                var pairs = (keys[row] ?? []).Zip(values[row] ?? [], (key, value) => (key!, value));
                files[path!] = (PartitionedTable.AsFolders(pairs), vectors[row] is not null);
            }

            mapsColumns |= Read<string>("metaData.schemaString")
                .Any(columns =>
                    columns?.Contains("delta.columnMapping.physicalName", StringComparison.Ordinal) == true
                );
            protocolFault ??= Read<string>("sidecar.path").Any(path => path is not null)
                ? "v2Checkpoint"
                : FaultOf(
                    Read<int?>("protocol.minReaderVersion").Max() ?? 0,
                    Read<string?[]>("protocol.readerFeatures").SelectMany(features => features ?? [])
                );
        }
    }

    [GeneratedRegex(
        @"\A(?<version>00[0-9]{18})\.((?<commit>json)|checkpoint(\.[0-9]{10}\.(?<parts>[0-9]{10}))?\.parquet)\z"
    )]
    private static partial Regex Entry();
}
