using Azure.Core;
using Azure.Core.Pipeline;
using Azure.Storage.Blobs;

namespace SmartFunctions.EndToEndTests.Support;

/// <summary>Lets a test act around each write or delete that a server sends to an experiment's files.</summary>
/// <param name="around">Gets the experiment, the file's path, and the write itself.</param>
internal sealed class WriteHook(Func<string, string, Func<Task>, Task> around) : HttpPipelinePolicy
{
    /// <summary>The hook sits outside the client's own retries, so what it throws reaches the workflow.</summary>
    public static BlobClientOptions Options(Func<string, string, Func<Task>, Task> around)
    {
        var options = new BlobClientOptions { Retry = { MaxRetries = 1, Delay = TimeSpan.FromMilliseconds(100) } };
        options.AddPolicy(new WriteHook(around), HttpPipelinePosition.PerCall);
        return options;
    }

    public override void Process(HttpMessage message, ReadOnlyMemory<HttpPipelinePolicy> pipeline) =>
        ProcessNext(message, pipeline);

    public override async ValueTask ProcessAsync(HttpMessage message, ReadOnlyMemory<HttpPipelinePolicy> pipeline)
    {
        Task Send() => ProcessNextAsync(message, pipeline).AsTask();
        await (
            message.Request.Method != RequestMethod.Get
            && Uri.UnescapeDataString(message.Request.Uri.ToUri().AbsolutePath).Split('/', 5)
                is [_, _, "experiments", var id, var path]
                ? around(id, path, Send)
                : Send()
        );
    }
}
