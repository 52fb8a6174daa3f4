// As much of UnityEditor as the package's importers need to compile. Of them, only the scene's processor is run.
#nullable disable
#pragma warning disable CA1018
using System;
using UnityEngine;

namespace UnityEditor
{
    public class AssetImporter { }

    public sealed class ModelImporter : AssetImporter
    {
        public bool preserveHierarchy, bakeAxisConversion;
    }

    public class AssetPostprocessor
    {
        public string assetPath;
        public AssetImporter assetImporter;
        public AssetImporters.AssetImportContext context;

        public virtual uint GetVersion() => 0;
    }

    public static class AssetDatabase
    {
        public static T LoadAssetAtPath<T>(string assetPath) where T : UnityEngine.Object => null;
    }

    public static class MeshUtility
    {
        public static Mesh.MeshDataArray AcquireReadOnlyMeshData(Mesh mesh) => new() { Mesh = mesh };
    }
}

namespace UnityEditor.AssetImporters
{
    public abstract class AssetImportContext
    {
        public string assetPath;

        public abstract void AddObjectToAsset(string identifier, UnityEngine.Object obj);

        public abstract void SetMainObject(UnityEngine.Object obj);

        public abstract void LogImportError(string msg);

        public abstract void DependsOnArtifact(string path);
    }

    public abstract class ScriptedImporter : AssetImporter
    {
        public abstract void OnImportAsset(AssetImportContext ctx);
    }

    public sealed class ScriptedImporterAttribute : Attribute
    {
        public ScriptedImporterAttribute(int version, string ext, int importQueueOffset) { }
    }
}

namespace UnityEditor.Build
{
    public interface IProcessSceneWithReport
    {
        int callbackOrder { get; }

        void OnProcessScene(UnityEngine.SceneManagement.Scene scene, Reporting.BuildReport report);
    }
}

namespace UnityEditor.Build.Reporting
{
    public sealed class BuildReport { }
}
