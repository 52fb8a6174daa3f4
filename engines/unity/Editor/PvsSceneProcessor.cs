#nullable enable
using System.Linq;
using Unity.Collections;
using UnityEditor;
using UnityEditor.Build;
using UnityEditor.Build.Reporting;
using UnityEngine;
using UnityEngine.SceneManagement;

namespace UrbanPvs.Editor
{
    /// <summary>Measures a scene's cities as it is built or played, before static batching merges the meshes.</summary>
    public sealed class PvsSceneProcessor : IProcessSceneWithReport
    {
        public int callbackOrder => -1000;

        public void OnProcessScene(Scene scene, BuildReport report)
        {
            GameObject[] roots = scene.GetRootGameObjects();
            foreach (PvsCity city in roots.SelectMany(root => root.GetComponentsInChildren<PvsCity>(true)))
            {
                PvsObject.MeasureAll(city.transform, ReadVertices);
            }
            foreach (GameObject root in roots)
            {
                PvsObject.MeasureDistricts(root, ReadVertices);
            }
        }

        /// <summary>Even of a mesh that is not marked as readable.</summary>
        private static Vector3[] ReadVertices(Mesh mesh)
        {
            using Mesh.MeshDataArray data = MeshUtility.AcquireReadOnlyMeshData(mesh);
            using var vertices = new NativeArray<Vector3>(mesh.vertexCount, Allocator.Temp);
            data[0].GetVertices(vertices);
            return vertices.ToArray();
        }
    }
}
