using System.Text.Json.Serialization;
using SmartFunctions.Core.Snapshot;

namespace SmartFunctions.Experiments.Protocol;

/// <summary>A file in the inbox.</summary>
internal sealed record Part(string Path);

/// <summary>A file of the open stage. One that is set aside would not count if the stage closed now.</summary>
internal sealed record OpenPart(string Name, long Size, bool IsSetAside);

/// <summary>What the open stage has so far, and whether it has been asked to close on that.</summary>
internal sealed record OpenParts(OpenPart[] Files, bool IsClosing);

/// <summary>Where to PUT a file, with the header <c>x-ms-blob-type: BlockBlob</c>.</summary>
internal sealed record UploadUrl(Uri Url, DateTimeOffset ExpiresAt);

/// <summary>Where to GET a file from storage. Both are absent while it is being written.</summary>
internal sealed record DownloadUrl(Uri? Url, DateTimeOffset? ExpiresAt);

/// <summary>One of an experiment's lasting files. In a route, its path has ~ in place of /.</summary>
internal sealed record LastingFile(string Path, long Size)
{
    public static string NameOf(string path) => path.Replace('/', '~');
}

/// <summary>What can wake an experiment.</summary>
[JsonConverter(typeof(KebabCase<Trigger>))]
internal enum Trigger
{
    Blob,
    Queue,
    Timer,
}

/// <summary>The body of a request to retire units: their ids, or patterns.</summary>
internal sealed record RetireRequest(string[] Units);

/// <summary>The body of a close request: the names of the batch's files, and the number of their rows.</summary>
internal sealed record BatchList(string[]? Files = null, long? Rows = null);
