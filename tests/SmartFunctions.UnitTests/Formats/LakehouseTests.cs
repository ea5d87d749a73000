using DuckDB.NET.Data;
using SmartFunctions.Experiments.Folders;

namespace SmartFunctions.UnitTests.Formats;

/// <summary>Logs are typed to the Delta protocol and to Spark's sources. DuckDB writes the checkpoint.</summary>
public sealed class LakehouseTests : IDisposable
{
    private const string Log = "t/_delta_log/000000000000000000";
    private const string AddOld = """{"add": {"path": "old.parquet"}}""";
    private const string AddNew = """{"add": {"path": "day=a%2520b/new.parquet"}}""";
    private const string RemoveOld = """{"remove": {"path": "old.parquet"}}""";

    private readonly Workspace work = new();

    public LakehouseTests()
    {
        work.Write("t/old.parquet", "x");
        work.Write("t/day=a%20b/new.parquet", "x");
    }

    [Theory]
    [InlineData(Log + "00.json", AddOld, Log + "01.json", AddNew + "\n" + RemoveOld)]
    [InlineData(Log + "00.json", AddNew, "t/_change_data/cdc.parquet", "x")]
    [InlineData("t/_committed_1", """{"added":[],"removed":["old.parquet"]}""", "t/_started_1", "")]
    [InlineData(
        "t/_spark_metadata/0",
        "v1\n" + """{"path":"file:///lake/t/day=a%2520b/new.parquet"}""",
        "t/_SUCCESS",
        ""
    )]
    public void Only_the_files_that_the_log_keeps_are_read(string first, string text, string second, string more)
    {
        work.Write(first, text);
        work.Write(second, more);
        Assert.Equal(["new.parquet"], Current());
    }

    [Fact]
    public void A_checkpoint_stands_for_the_commits_before_it()
    {
        work.Write(Log + "11.json", RemoveOld);
        using var duck = new DuckDBConnection("DataSource=:memory:");
        duck.Open();
        using var command = duck.CreateCommand();
        command.CommandText = $$"""
            COPY (FROM (VALUES
                ({path: 'old.parquet', size: 1}, NULL),
                ({path: 'day=a%2520b/new.parquet', size: 1}, NULL),
                (NULL, {minReaderVersion: 3, readerFeatures: ['timestampNtz']})
            ) AS actions("add", protocol)) TO '{{work.At(Log + "10.checkpoint.parquet")}}'
            """;
        command.ExecuteNonQuery();
        Assert.Equal(["new.parquet"], Current());
    }

    [Theory]
    [InlineData(
        Log + "00.json",
        """{"add": {"path": "old.parquet", "deletionVector": {"storageType": "u"}}}""",
        "deletionVectors"
    )]
    [InlineData(
        Log + "00.json",
        """{"metaData": {"configuration": {"delta.columnMapping.mode": "name"}}}""",
        "columnMapping"
    )]
    [InlineData(
        Log + "00.json",
        """{"protocol": {"minReaderVersion": 3, "readerFeatures": ["catalogManaged"]}}""",
        "catalogManaged"
    )]
    [InlineData(Log + "00.json", """{"add": {"path": "gone.parquet"}}""", "'gone.parquet', which is not in its folder")]
    [InlineData(Log + "00.json", """{"add": {"pa""", "truncated or damaged")]
    [InlineData(Log + "01.json", AddNew, "lacks version 0")]
    [InlineData("t/metadata/v1.metadata.json", "{}", "Apache Iceberg")]
    [InlineData("t/.hoodie/hoodie.properties", "", "Apache Hudi")]
    public void A_table_that_cannot_be_read_rightly_is_refused_by_name(string path, string text, string words)
    {
        work.Write(path, text);
        Reading.AssertRefused(Current, words);
    }

    [Fact]
    public void Partition_folders_are_columns()
    {
        var input = ReaderOf(SettingsOf("values", ("columns.batch", "run")));
        var rows = Reading.Rows(input, Reading.Text("value\n1.5\n2.5", "t/run=7/unit=a%2Fb/se=0.5/part-0.csv"));
        Assert.Equal(["a/b", "a/b"], rows.Ids.Names());
        Assert.Equal([7, 7], rows.Batches);
        Assert.Equal([0.5, 0.5], rows.Errors);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_Delta_tables_partition_values_come_from_its_log(bool inCheckpoint)
    {
        work.Write("t/x7/part.csv", "value\n1.5");
        if (inCheckpoint)
        {
            using var duck = new DuckDBConnection("DataSource=:memory:");
            duck.Open();
            using var command = duck.CreateCommand();
            command.CommandText = $$$"""
                COPY (SELECT {path: 'x7/part.csv', partitionValues: MAP {'unit': 'a/b&c', 'run': NULL}} AS "add")
                TO '{{{work.At(Log + "00.checkpoint.parquet")}}}'
                """;
            work.Write(Log + "01.json", "");
            command.ExecuteNonQuery();
        }
        else
        {
            work.Write(
                Log + "00.json",
                """{"add": {"path": "x7/part.csv", "partitionValues": {"unit": "a/b&c", "run": null}}}"""
            );
        }

        var file = FolderExperiment.Expand([work.At("t")]).Single();
        Assert.Equal([("a/b&c", 1.5)], Reading.Values(file.AsInput(() => File.OpenRead(file.Path))));
    }

    [Fact]
    public async Task Equal_files_in_the_folders_of_two_units_are_no_duplicates()
    {
        string[] files = [work.Write("p/unit=a/part.csv", "value\n3"), work.Write("p/unit=b/part.csv", "value\n3")];
        var account = (await Workspace.SmartAsync(["inspect", await work.InitAsync(), .. files])).Succeeded();
        Assert.Contains("for 2 unit(s)", account, StringComparison.Ordinal);
    }

    public void Dispose() => work.Dispose();

    private string[] Current() =>
        Array.ConvertAll(FolderExperiment.Expand([work.At("t")]), file => Path.GetFileName(file.Path));
}
