using SmartFunctions.Cli;
using static SmartFunctions.Testing.Workspace;

namespace SmartFunctions.UnitTests.Cli;

/// <summary>No key is echoed, or put in a name.</summary>
public sealed class SecretTests : IDisposable
{
    private const string Key = "S3cr3t";

    private readonly Workspace work = new();

    [Theory]
    [InlineData("127.0.0.1:7071/api/experiments/e?code=S3cr3t")]
    [InlineData("htp://127.0.0.1:7071/api/experiments/e?code=S3cr3t")]
    [InlineData("http:/127.0.0.1:7071/api/experiments/e?x=1&code=S3cr3t")]
    [InlineData("http://127.0.0.1:99999/api/experiments/e?code=S3cr3t")]
    [InlineData("127.0.0.1:7071/api/experiments/e")]
    [InlineData("localhost:7071/api/experiments/e?cod=S3cr3t")]
    [InlineData("http//localhost/api/experiments/e")]
    [InlineData("lab/htp:/localhost/api/experiments/e")]
    [InlineData("smart.example.org/api/experiments/e")]
    public async Task A_mistyped_URL_is_no_folder_for_any_command(string place)
    {
        var folder = await work.InitAsync();
        var study = work.Write("study.csv", "unit,a,b\n1,2,3\n");
        string[][] commands =
        [
            ["init", place],
            ["status", place],
            ["verify", place],
            ["copy", folder, place],
            ["key", "list", place],
            ["replay", study, "--out", place],
            ["report", folder, "--out", place],
            ["sample", "values", place],
            ["serve", "--port", "0", "--data", place],
        ];
        foreach (var command in commands)
        {
            var messages = (await SmartAsync(command)).Refused();
            Assert.Contains("looks like a URL", messages, StringComparison.Ordinal);
            Assert.DoesNotContain(Key, messages, StringComparison.Ordinal);
        }

        Assert.False(Path.Exists(place.Split('/')[0]));
    }

    [Theory]
    [InlineData("screen-7")]
    [InlineData("runs/2024-01-01T10:30/e")]
    [InlineData("api/experiments/e")]
    [InlineData("/data/my.project/api/experiments/e")]
    [InlineData("table/code=7")]
    [InlineData("really?")]
    [InlineData(@"C:\data\e")]
    public void An_ordinary_path_is_a_folder(string place) => Assert.Null(Addresses.UrlOf(place));

    [Theory]
    [InlineData("status e --api-key=S3cr3t", "'--api-key' is not understood")]
    [InlineData("status --api-key S3cr3t e", "'--api-key' is not understood")]
    [InlineData("status e S3cr3t", "argument 3 is not understood")]
    [InlineData("serve --api-kye=S3cr3t", "Did you mean '--api-key'?")]
    [InlineData("init e --webhok=https://hooks.example/S3cr3t", "Did you mean '--webhook'?")]
    [InlineData("init e --webhook hooks.example/S3cr3t", "webhook must be")]
    [InlineData("stage e a.csv --api-key=S3cr3t", "'--api-key' is neither")]
    [InlineData("stage a.csv http://127.0.0.1:1/api/experiments/e?code=S3cr3t", "?code=***")]
    [InlineData("http://127.0.0.1:1/api/experiments/e?code=S3cr3t", "argument 1 is not understood")]
    [InlineData("status http://127.0.0.1:1/api/experiments/e&code=S3cr3t", "follows it as ?code=.")]
    [InlineData("status http://127.0.0.1:1/api/experiments/e/code=S3cr3t", "follows it as ?code=.")]
    [InlineData("status http://me:S3cr3t@127.0.0.1:1/e", "like http://127.0.0.1:1/api/")]
    [InlineData("status http://127.0.0.1:1/api/experiments/e?code=S3cr3t%0Ax", "a character that no key has")]
    [InlineData("check 127.0.0.1:1/api?code=S3cr3t", "give the app's URL")]
    [InlineData("serve --port AccountName=a;AccountKey=S3cr3t", "AccountKey=***")]
    [InlineData("serve --allow-anonymous --connection-string AccountName=a;S3cr3t", "cannot be read")]
    [InlineData("serve --allow-anonymous --connection-string S3cr3t=a;S3cr3t=b", "cannot be read")]
    [InlineData("serve --allow-anonymous --api-key S3cr3t", "contradicts")]
    [InlineData("serve --allow-anonymous --host 0.0.0.0", "needs an API key")]
    public async Task Wrong_usage_names_its_cause_and_not_the_key(string line, string cause)
    {
        var messages = (await SmartAsync(line.Split(' '))).Refused();
        Assert.Contains(cause, messages, StringComparison.Ordinal);
        Assert.DoesNotContain(Key, messages, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("PUT http://h/inbox/a?sv=1&sig=abc%3D&sp=w failed", "PUT http://h/inbox/a?sv=1&sig=***&sp=w failed")]
    [InlineData("'https://me:word@h/x' is wrong", "'https://me:***@h/x' is wrong")]
    [InlineData("no smk_3fa85f64_0123456789012345678901234567890123456789012.", "no ***.")]
    [InlineData("stage-1/a-1&code=7&part.csv is empty", "stage-1/a-1&code=7&part.csv is empty")]
    [InlineData("there is no unit '/shop?page=2'", "there is no unit '/shop?page=2'")]
    public void Messages_hide_keys_and_nothing_else(string message, string shown) =>
        Assert.Equal(shown, Secrets.Hide(message));

    public void Dispose() => work.Dispose();
}
