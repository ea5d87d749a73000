using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using SmartFunctions.Core;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Cli.Hosting;

/// <summary>
/// Where <c>smart serve</c> keeps its keys and Azurite's data, for its owner alone. The folder may hold the user's
/// files too, so a file counts as the server's only if both its name and its content are.
/// </summary>
internal sealed class DataFolder
{
    private const string LockName = ".lock";

    private static readonly OwnFile ApiKeyFile = new("api-key", $@"\A{Secrets.ServerKeyPattern}\s*\z");
    private static readonly OwnFile StorageKeyFile = new("storage-key", @"\A[A-Za-z0-9+/]{86}==\s*\z");
    private static readonly OwnFile PortsFile = new("ports.json", @"\A\[\d{1,5},\d{1,5},\d{1,5}\]\n\z");
    private static readonly OwnFile DemoReportFile = new("demo-report.html", "\"experiment\":\"demo-");
    private static readonly OwnFile ConnectionFile = new(
        "connection-string.txt",
        $@"\ADefaultEndpointsProtocol=http;AccountName={Azurite.Account};\S+\s*\z"
    );

    private static readonly OwnFile[] OwnFiles =
    [
        ApiKeyFile,
        StorageKeyFile,
        PortsFile,
        DemoReportFile,
        ConnectionFile,
    ];

    private DataFolder(string path) => Path = path;

    public string Path { get; }

    public string ApiKeyPath => PathOf(ApiKeyFile);

    public string ConnectionPath => PathOf(ConnectionFile);

    /// <summary>The ports of the last start, if there was one.</summary>
    public int[]? Ports =>
        Read(PortsFile) is { } text ? Json.Read<int[]>(Encoding.UTF8.GetBytes(text), PathOf(PortsFile)) : null;

    /// <summary>Creates the folder, or makes private what earlier starts have left in it.</summary>
    public static DataFolder Open(string path)
    {
        Addresses.RefuseAsPath(path);
        if (path.Length == 0 || File.Exists(path))
        {
            throw new InputException($"--data must be a folder, and '{path}' is not one.");
        }

        var folder = new DataFolder(path);
        Array.ForEach([StorageKeyFile, PortsFile, ConnectionFile], folder.RefuseIfForeign);
        folder.Restrict(PrivateFiles.CreateFolder(path));
        return folder;
    }

    /// <summary>Keeps a second Azurite out of the folder.</summary>
    public IDisposable Lock()
    {
        var path = System.IO.Path.Join(Path, LockName);
        try
        {
            // One that is there already may be the user's.
            var options = File.Exists(path) ? FileOptions.None : FileOptions.DeleteOnClose;
            return PrivateFiles.Hold(path, FileMode.OpenOrCreate, options);
        }
        catch (IOException error) when (File.Exists(path))
        {
            throw new IOException($"{Path} is in use by another smart command. Stop that, or give --data.", error);
        }
    }

    /// <summary>The key of the API, which is made on first use.</summary>
    public string ApiKey() => ReadOrMake(ApiKeyFile, Secrets.NewServerKey());

    /// <summary>The key of the storage account, which is made on first use.</summary>
    public string StorageKey() =>
        ReadOrMake(StorageKeyFile, Convert.ToBase64String(RandomNumberGenerator.GetBytes(64)));

    /// <summary>Notes where Azurite listens, for the next start and for collectors.</summary>
    public void WriteEndpoints(int[] ports, string connection)
    {
        Write(PortsFile, Json.Write(ports));
        Write(ConnectionFile, Encoding.UTF8.GetBytes(connection + "\n"));
    }

    /// <summary>Returns the report's path.</summary>
    public string WriteDemoReport(byte[] html)
    {
        Write(DemoReportFile, html);
        return PathOf(DemoReportFile);
    }

    private static bool IsAzurites(string name) =>
        name is "__blobstorage__" or "__queuestorage__" || name.StartsWith("__azurite_db_", StringComparison.Ordinal);

    private string PathOf(OwnFile file) => System.IO.Path.Join(Path, file.Name);

    private string ReadOrMake(OwnFile file, string fresh)
    {
        try
        {
            if (Read(file) is null)
            {
                PrivateFiles.Write(PathOf(file), Encoding.UTF8.GetBytes(fresh + "\n"), overwrite: false);
            }
        }
        catch (IOException) when (File.Exists(PathOf(file)))
        {
            // Another server on the same storage account has made it first.
        }

        return Read(file)!.Trim();
    }

    private string? Read(OwnFile file)
    {
        RefuseIfForeign(file);
        return File.Exists(PathOf(file)) ? File.ReadAllText(PathOf(file)) : null;
    }

    private void Write(OwnFile file, byte[] bytes)
    {
        RefuseIfForeign(file);
        PrivateFiles.Write(PathOf(file), bytes);
    }

    private void RefuseIfForeign(OwnFile file)
    {
        if (System.IO.Path.Exists(PathOf(file)) && !IsOwn(file))
        {
            throw new InputException(
                $"{PathOf(file)} was not written by smart, which needs that name. Move it, or give another --data."
            );
        }
    }

    /// <summary>
    /// The user's own Azurite has a connection string like the server's, but no list of ports beside it.
    /// </summary>
    private bool IsOwn(OwnFile file) =>
        File.Exists(PathOf(file))
        && Regex.IsMatch(File.ReadAllText(PathOf(file)), file.Pattern)
        && (file != ConnectionFile || IsOwn(PortsFile));

    /// <summary>The user's files keep their permissions, and so does a folder that holds any.</summary>
    private void Restrict(DirectoryInfo folder)
    {
        var entries = folder.GetFileSystemInfos().Where(entry => entry.Name != LockName);
        var isOwn = entries.ToLookup(entry =>
            IsAzurites(entry.Name) || OwnFiles.Any(file => file.Name == entry.Name && IsOwn(file))
        );
        var extents = isOwn[true].OfType<DirectoryInfo>().SelectMany(inner => inner.GetFiles());
        foreach (var entry in isOwn[true].Concat(extents))
        {
            try
            {
                PrivateFiles.Restrict(entry);
            }
            catch (FileNotFoundException)
            {
                // An Azurite that is still saving has replaced it.
            }
        }

        try
        {
            if (!isOwn[false].Any())
            {
                PrivateFiles.Restrict(folder);
            }
        }
        catch (UnauthorizedAccessException)
        {
            // A mounted volume may belong to another account. The files in it are private all the same.
        }
    }

    /// <summary>A file's name, and a pattern that its content matches.</summary>
    private sealed record OwnFile(string Name, string Pattern);
}
