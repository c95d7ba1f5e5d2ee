namespace NoisySqp.Tests.Support;

/// <summary>Finds the checkout's files from the test assembly, which is built under it.</summary>
public static class Repository
{
    public static string PathOf(string relative)
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Embedded.sln")))
        {
            folder = folder.Parent ?? throw new DirectoryNotFoundException("The tests must run inside the checkout.");
        }

        return Path.Combine(folder.FullName, relative);
    }
}
