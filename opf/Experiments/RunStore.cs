using System.Text.Json;
using OpfCluster.Opf.Jobs;

namespace OpfCluster.Opf.Experiments;

/// <summary>Finished runs on disk, a file for each, from which an experiment resumes.</summary>
internal sealed class RunStore(string folder)
{
    /// <summary>Null if the run is missing or damaged, and so has to be made.</summary>
    public RunRecord? Find(string key)
    {
        string path = PathOf(key);
        if (!File.Exists(path))
            return null;

        try
        {
            var run = PlainData.Read<RunRecord>(File.ReadAllBytes(path));
            bool isWhole = run is { Scenarios: not null, Front: not null, Course: not null };
            return isWhole ? run : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public void Keep(string key, RunRecord run)
    {
        Directory.CreateDirectory(folder);
        AtomicFile.Write(PathOf(key), PlainData.Write(run));
    }

    private string PathOf(string key) => Path.Combine(folder, key + ".json");
}
