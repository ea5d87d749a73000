using System.Runtime.Versioning;
using SmartFunctions.Cli.Hosting;
using SmartFunctions.Core;

namespace SmartFunctions.UnitTests.Cli;

[UnsupportedOSPlatform("windows")]
public sealed class DataFolderTests : IDisposable
{
    private const UnixFileMode Others = UnixFileMode.OtherRead | UnixFileMode.GroupRead;
    private const string Connection = "DefaultEndpointsProtocol=http;AccountName=devstoreaccount1;AccountKey=a;";

    private readonly Workspace work = new();

    [Fact]
    public void Each_folder_has_keys_of_its_own_and_keeps_them()
    {
        string[] KeysOf(string name) =>
            [DataFolder.Open(work.At(name)).ApiKey(), DataFolder.Open(work.At(name)).StorageKey()];

        Assert.Equal(KeysOf("a"), KeysOf("a"));
        Assert.Empty(KeysOf("a").Intersect(KeysOf("b")));
        Assert.All([work.At("a"), .. Directory.GetFiles(work.At("a"))], path =>
            Assert.Equal(UnixFileMode.None, File.GetUnixFileMode(path) & Others)
        );
    }

    [Fact]
    public void The_users_files_and_their_folder_keep_their_content_and_permissions()
    {
        string[] files =
        [
            work.Write("lab/a.csv", "mine"),
            work.Write("lab/.lock", "mine"),
            work.Write("lab/api-key", "mine"),
        ];
        string[] paths = [work.At("lab"), .. files];
        Array.ForEach(paths, path => File.SetUnixFileMode(path, File.GetUnixFileMode(path) | Others));

        for (var start = 0; start < 2; start++)
        {
            var folder = DataFolder.Open(work.At("lab"));
            using var held = folder.Lock();
            folder.StorageKey();
            folder.WriteEndpoints([1, 2, 3], Connection);
            Assert.Equal(UnixFileMode.None, File.GetUnixFileMode(folder.ConnectionPath) & Others);
        }

        Assert.All(files, file => Assert.Equal("mine", File.ReadAllText(file)));
        Assert.All(paths, path => Assert.Equal(Others, File.GetUnixFileMode(path) & Others));
    }

    [Theory]
    [InlineData("api-key", "the key of another service")]
    [InlineData("storage-key", "mine")]
    [InlineData("ports.json", "[80, 443, 8080]")]
    [InlineData("connection-string.txt", Connection)]
    [InlineData("demo-report.html", "<p>mine")]
    public void A_file_of_the_users_with_one_of_its_names_is_refused_and_kept(string name, string content)
    {
        var file = work.Write($"lab/{name}", content);

        var error = Assert.Throws<InputException>(() =>
        {
            var folder = DataFolder.Open(work.At("lab"));
            folder.ApiKey();
            folder.WriteDemoReport([]);
        });

        Assert.StartsWith($"{file} was not written by smart", error.Message, StringComparison.Ordinal);
        Assert.Equal(content, File.ReadAllText(file));
    }

    public void Dispose() => work.Dispose();
}
