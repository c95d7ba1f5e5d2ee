namespace NoisySqp.Protocol.Tests;

/// <summary>A service on a real pipe in a temporary folder, which can be stopped and started again.</summary>
internal sealed class RunningService : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("nsqp-");
    private readonly ServiceOptions options;
    private CancellationTokenSource? stop;
    private Task serving = Task.CompletedTask;

    public RunningService(ServiceOptions? options = null, bool withState = false)
    {
        this.options = (options ?? new()) with { StateFolder = withState ? PathOf("state") : null };
        Start();
    }

    public string Pipe => PathOf("pipe");

    public string PathOf(string name) => Path.Combine(folder.FullName, name);

    public void Start()
    {
        stop = new CancellationTokenSource();
        var listening = new TaskCompletionSource();
        serving = Task.Factory.StartNew(
            () =>
            {
                using var service = new Service(options);
                service.ServePipe(Pipe, listening.SetResult, stop.Token);
            },
            TaskCreationOptions.LongRunning);
        Task.WhenAny(listening.Task, serving).Unwrap().Wait();
    }

    public void Stop()
    {
        stop?.Cancel();
        serving.Wait();
        stop?.Dispose();
        stop = null;
    }

    public void Dispose()
    {
        Stop();
        folder.Delete(recursive: true);
    }
}
