using System.Net;
using System.Text;

namespace SmartFunctions.Cli;

/// <summary>
/// How a running <c>smart serve</c> lets its user's commands in. It leaves a key in the user's home, and holds a lock
/// beside it for as long as it listens. The system ends the lock with the process, so nothing is sent to whoever takes
/// the port later. The key lasts for one run, so one that is under way at that moment opens nothing.
/// </summary>
internal sealed class OwnServer(string keyPath, FileStream held) : IDisposable
{
    private const string KeyExtension = ".key";
    private const string LockExtension = ".lock";

    /// <summary>Several machines may share a home.</summary>
    private static string Folder => Path.Join(UserHome.Folder, "servers", Environment.MachineName);

    /// <summary>Call this once the server listens, and dispose of the answer before it stops.</summary>
    public static OwnServer Announce(IPEndPoint endpoint, string key)
    {
        PrivateFiles.CreateFolder(Folder);
        foreach (var stale in KeyPaths("*").Where(path => !IsRunning(path)))
        {
            File.Delete(stale);
            File.Delete(LockOf(stale));
        }

        var path = Path.Join(Folder, $"{NameOf(endpoint)}-{Guid.NewGuid():N}{KeyExtension}");
        var server = new OwnServer(
            path,
            PrivateFiles.Hold(LockOf(path), FileMode.CreateNew, FileOptions.DeleteOnClose)
        );
        try
        {
            PrivateFiles.Write(path, Encoding.UTF8.GetBytes(key));
            return server;
        }
        catch
        {
            server.Dispose();
            throw;
        }
    }

    /// <summary>
    /// The key of the user's server at this URL, if one runs there now, and the URL to send it to. That has an address
    /// in place of <c>localhost</c>, whose other address may have someone else on the same port.
    /// </summary>
    public static (Uri Url, string Key)? Find(Uri url)
    {
        IPAddress[] addresses =
            url.Scheme != Uri.UriSchemeHttp ? []
            : url.Host == "localhost" ? [IPAddress.Loopback, IPAddress.IPv6Loopback]
            : IPAddress.TryParse(url.IdnHost, out var given) && IPAddress.IsLoopback(given) ? [given]
            : [];
        foreach (var address in addresses)
        {
            if (KeyAt(new IPEndPoint(address, url.Port)) is { } key)
            {
                return (new Uri($"http://{new IPEndPoint(address, url.Port)}{url.PathAndQuery}"), key);
            }
        }

        return null;
    }

    public void Dispose()
    {
        held.Dispose();
        if (File.Exists(keyPath))
        {
            File.Delete(keyPath);
        }
    }

    private static string? KeyAt(IPEndPoint endpoint)
    {
        try
        {
            return KeyPaths(NameOf(endpoint)).FirstOrDefault(IsRunning) is { } path ? File.ReadAllText(path) : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // No server has run yet, or this one has just stopped, or the home is another user's.
            return null;
        }
    }

    private static string NameOf(IPEndPoint endpoint) => $"{endpoint.Address}-{endpoint.Port}".Replace(':', '_');

    private static string[] KeyPaths(string name) => Directory.GetFiles(Folder, $"{name}-*{KeyExtension}");

    private static string LockOf(string keyPath) => Path.ChangeExtension(keyPath, LockExtension);

    /// <summary>Readers share the lock, so only its server keeps one out.</summary>
    private static bool IsRunning(string keyPath)
    {
        try
        {
            File.OpenHandle(LockOf(keyPath), share: FileShare.ReadWrite | FileShare.Delete).Dispose();
            return false;
        }
        catch (IOException error)
        {
            return error is not (FileNotFoundException or DirectoryNotFoundException);
        }
    }
}
