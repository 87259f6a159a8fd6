using System.Text.Json;
using OpfCluster.Grid.Files;
using OpfCluster.Opf.Jobs;

namespace OpfCluster.Opf.Experiments;

/// <summary>Finished runs on disk, a file for each, from which an experiment resumes.</summary>
internal sealed class RunStore(string folder)
{
    /// <summary>Null if the run is missing or damaged, and so has to be made.</summary>
    public RunRecord? Find(string key)
    {
        try
        {
            return File.Exists(PathOf(key))
                && PlainData.Read<RunRecord>(File.ReadAllBytes(PathOf(key))) is { Scenarios: not null, Front: not null, Course: not null } run ? run : null;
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
