#nullable enable
using System;
using System.IO;
using UnityEditor;
using UnityEngine;

namespace UrbanPvs.Editor
{
    /// <summary>Gives an exported .fbx its ids and bounds, and makes it a city if its .pvs lies beside it.</summary>
    public sealed class PvsModelPostprocessor : AssetPostprocessor
    {
        private const string IdProperty = "urban_pvs_id";

        private string BakePath => Path.ChangeExtension(assetPath, "pvs");

        public override uint GetVersion() => 2;

        private void OnPreprocessModel()
        {
            if (File.Exists(BakePath) && assetImporter is ModelImporter importer)
            {
                importer.preserveHierarchy = true; // or a lone object would become the root
                importer.bakeAxisConversion = false; // which would turn the city half round, so that nothing binds
            }
        }

        private void OnPostprocessGameObjectWithUserProperties(GameObject node, string[] names, object[] values)
        {
            int index = Array.IndexOf(names, IdProperty);
            if (index >= 0 && values[index] is string id)
            {
                node.AddComponent<PvsObject>().Id = id;
            }
        }

        private void OnPostprocessModel(GameObject root)
        {
            if (root.GetComponentsInChildren<PvsObject>(true).Length == 0)
            {
                return;
            }
            PvsObject.MeasureAll(root.transform, mesh => mesh.vertices);
            context.DependsOnArtifact(BakePath);
            PvsAsset asset = AssetDatabase.LoadAssetAtPath<PvsAsset>(BakePath);
            if (asset != null)
            {
                root.AddComponent<PvsCity>().Asset = asset;
            }
        }
    }
}
