#nullable enable
using System;
using UnityEngine;
using UrbanPvs.Core;

namespace UrbanPvs
{
    /// <summary>An object's id, and its bounds as the editor measured them: a built game cannot read most meshes.
    /// </summary>
    [AddComponentMenu("Urban PVS/PVS Object"), DisallowMultipleComponent]
    public sealed class PvsObject : MonoBehaviour
    {
        [Tooltip("The urban_pvs_id of the export. Without one, the object binds by its bounds")]
        public string Id = "";

        [SerializeField, HideInInspector]
        private Mesh? _measuredMesh;

        [SerializeField, HideInInspector]
        private Matrix4x4 _measuredAt;

        [SerializeField, HideInInspector]
        private Vector3 _low, _high;

        /// <summary>Measures every mesh under a city's root, and keeps the bounds with it.</summary>
        /// <param name="root">The city's root.</param>
        /// <param name="read">Gets a mesh's vertices.</param>
        public static void MeasureAll(Transform root, Func<Mesh, Vector3[]> read)
        {
            foreach (MeshFilter filter in root.GetComponentsInChildren<MeshFilter>(true))
            {
                PvsCity? nearest = filter.GetComponentInParent<PvsCity>(true);
                if (nearest == null || nearest.transform == root)
                {
                    MeasureOne(filter, root, read);
                }
            }
        }

        /// <summary>The same for what lies under a PVS Object and under no city, as an additive scene's district does.
        /// The game may then put it under any city that is turned and scaled as the world is.</summary>
        public static void MeasureDistricts(GameObject top, Func<Mesh, Vector3[]> read)
        {
            foreach (MeshFilter filter in top.GetComponentsInChildren<MeshFilter>(true))
            {
                if (filter.GetComponentInParent<PvsCity>(true) == null
                    && filter.GetComponentInParent<PvsObject>(true) != null)
                {
                    MeasureOne(filter, null, read);
                }
            }
        }

        internal static string IdOf(Renderer renderer) => renderer.TryGetComponent(out PvsObject own) ? own.Id : "";

        internal static Box BoundsOf(Renderer renderer, Transform root)
        {
            if (!renderer.TryGetComponent(out MeshFilter filter) || filter.sharedMesh == null)
            {
                return Box.Empty;
            }
            Mesh mesh = filter.sharedMesh;
            Matrix4x4 toRoot = renderer.transform.ToRoot(root);
            bool batched = renderer.isPartOfStaticBatch; // its mesh is then the whole batch's
            if (renderer.TryGetComponent(out PvsObject own) && own.IsMeasured(batched ? null : mesh, toRoot))
            {
                Vector3 now = toRoot.MultiplyPoint3x4(Vector3.zero);
                Vector3 then = own._measuredAt.MultiplyPoint3x4(Vector3.zero);
                Point shift = CitySpace.FromUnity(new Point(now.x - then.x, now.y - then.y, now.z - then.z));
                Point Moved(Vector3 corner) => new(corner.x + shift.X, corner.y + shift.Y, corner.z + shift.Z);
                return new Box(Moved(own._low), Moved(own._high));
            }
            // The mesh's own box is right unless the object is turned askew. It is then too large to match.
            return batched ? Box.Empty
                : mesh.isReadable ? Measure(mesh.vertices, toRoot)
                : toRoot.ToCitySpace().ToCity(mesh.bounds.ToBox());
        }

        private static Box Measure(Vector3[] vertices, Matrix4x4 toRoot) =>
            toRoot.ToCitySpace().Measure(vertices.Length, index => vertices[index].ToPoint());

        private static void MeasureOne(MeshFilter filter, Transform? root, Func<Mesh, Vector3[]> read)
        {
            if (filter.sharedMesh == null)
            {
                return;
            }
            PvsObject own = filter.TryGetComponent(out PvsObject found)
                ? found
                : filter.gameObject.AddComponent<PvsObject>();
            Matrix4x4 toRoot = root == null ? filter.transform.localToWorldMatrix : filter.transform.ToRoot(root);
            if (!own.IsMeasured(filter.sharedMesh, toRoot))
            {
                Box bounds = Measure(read(filter.sharedMesh), toRoot);
                (own._measuredMesh, own._measuredAt) = (filter.sharedMesh, toRoot);
                (own._low, own._high) = (bounds.Low.ToVector(), bounds.High.ToVector());
            }
        }

        /// <summary>Wherever it now stands. Unity's == on matrices allows less than a float's step from 128 m on.
        /// </summary>
        private bool IsMeasured(Mesh? mesh, Matrix4x4 toRoot)
        {
            double greatest = 0, difference = 0;
            for (int i = 0; i < 9; i++)
            {
                greatest = Math.Max(greatest, Math.Abs(toRoot[i / 3, i % 3]));
                difference = Math.Max(difference, Math.Abs(toRoot[i / 3, i % 3] - _measuredAt[i / 3, i % 3]));
            }
            return difference <= 1e-5 * greatest && (mesh == null || mesh == _measuredMesh);
        }
    }
}
