#nullable enable
using System;
using System.Collections.Generic;
using System.Linq;
using UnityEngine;
using UnityEngine.Rendering;
using UrbanPvs.Core;

namespace UrbanPvs
{
    /// <summary>The root of a city. It culls the meshes under it for each camera with a <see cref="PvsCamera"/>.
    /// </summary>
    [AddComponentMenu("Urban PVS/PVS City"), DisallowMultipleComponent, DefaultExecutionOrder(32000)]
    public sealed class PvsCity : MonoBehaviour
    {
        [Tooltip("The .pvs file of the export")]
        public PvsAsset? Asset;

        [Tooltip("Hidden objects still cast their shadows. Applies to objects as they are bound")]
        public bool KeepShadows = true;

        [Tooltip("Drops the shadows that no camera needs. Call Bind after adding a light that casts shadows")]
        public bool CullShadows;

        [Tooltip("Switches objects before each camera renders, every frame, instead of drawing what any camera sees")]
        public bool PerCamera;

        [Tooltip("The game draws the baked ground in some other way, such as by a Terrain. Applies on loading")]
        public bool GroundIsPresent;

        [Tooltip("Keeps the current cell, so that the camera can fly up and look")]
        public bool Frozen;

        [Tooltip("Draws the current cell as a gizmo")]
        public bool ShowCell;

        private const int EntriesPerFrame = 2000;
        private readonly RecentEyes _eyes = new();
        private readonly Box[] _oneEye = new Box[1];
        private readonly List<Camera> _rendering = new();
        private readonly ShadowLights _lights = new();
        private RendererBinder? _binder;
        private (int Revision, bool AreCulled) _casters;
        private Camera[] _cameras = Array.Empty<Camera>();
        private RenderPipelineAsset? _pipeline;
        private bool _isResident, _canCull;

        /// <summary>Null while no bake is loaded.</summary>
        public City? City { get; private set; }

        /// <summary>What is drawn now. Null while no bake is loaded.</summary>
        public View? View { get; private set; }

        /// <summary>The renderers that found no placement and are always drawn, each with the reason.</summary>
        public IEnumerable<(Renderer Renderer, Problem Problem)> Unbound => (City?.Unbound ?? Array.Empty<Binding>())
            .Select(binding => (RendererBinder.SwitchOf(binding).Renderer, binding.Problem));

        /// <summary>Culls by these bytes until it is disabled, and binds all that is under it.</summary>
        /// <exception cref="PvsFormatException">The file is damaged or too new. Nothing changes.</exception>
        public void Load(byte[] data)
        {
            var bake = new Bake(data);
            Unload();
            bake.LayerDamaged += error => Debug.LogError(error.Message, this);
            City = new City(bake);
            City.CullsLittle += message => Debug.LogWarning(message, this);
            View = new View(City);
            foreach (Placement ground in bake.Placements.Where(placement => placement.IsGround))
            {
                City.DeclarePresent(ground.Index, GroundIsPresent);
            }
            _binder = new RendererBinder(this, City);
            Bind(gameObject);
        }

        /// <summary>Binds the meshes at and under an object, such as a district, as they now are.</summary>
        public void Bind(GameObject branch)
        {
            _binder?.Bind(branch);
            _lights.Find();
            _casters.Revision = -1;
        }

        /// <summary>Call it before the game moves, hides or destroys an object, or makes it transparent.</summary>
        public void Unbind(GameObject branch) => _binder?.Unbind(branch);

        [ContextMenu("Log What Did Not Bind")]
        public void LogUnbound()
        {
            if (City == null)
            {
                Debug.Log("No bake is loaded: objects are bound when the game runs", this);
                return;
            }
            foreach ((Renderer renderer, Problem problem) in Unbound.Where(each => each.Renderer != null))
            {
                Debug.LogWarning($"{renderer.name} is always drawn: {problem}", renderer);
            }
            foreach (Placement placement in City.Gone)
            {
                Debug.LogWarning($"{placement.Name} was baked and is gone, so what lies behind it is drawn", this);
            }
            Debug.Log($"{City.Unbound.Count} objects did not bind, and {City.Gone.Count()} occluders are gone", this);
        }

        private void OnEnable()
        {
            Camera.onPreCull += Begin;
            Camera.onPostRender += End;
            RenderPipelineManager.beginCameraRendering += Begin;
            RenderPipelineManager.endCameraRendering += End;
        }

        // It loads here, and not in OnEnable, so that a script can add the component and then set its asset.
        private void Update()
        {
            if (City == null && Asset != null)
            {
                try
                {
                    Load(Asset.Bytes);
                }
                catch (PvsFormatException error)
                {
                    Debug.LogError($"Cannot load {Asset.name}, so everything is drawn. {error.Message}", this);
                    enabled = false;
                }
            }
            _rendering.Clear();
            View?.Prepare(EntriesPerFrame);
        }

        // The GPU Resident Drawer collects changes to renderers once a frame, after this and before any camera begins.
        private void LateUpdate()
        {
            if (_pipeline != GraphicsSettings.currentRenderPipeline)
            {
                _pipeline = GraphicsSettings.currentRenderPipeline;
                _isResident = HasResidentDrawer(_pipeline);
            }
            if (!_isResident)
            {
                return;
            }
            _cameras = _cameras.Length < Camera.allCamerasCount ? new Camera[Camera.allCamerasCount] : _cameras;
            for (int i = 0, count = Camera.GetAllCameras(_cameras); i < count; i++)
            {
                Cull(_cameras[i]);
            }
        }

        /// <summary>Asked by name, since only Unity 6's pipelines have the interface.</summary>
        private static bool HasResidentDrawer(RenderPipelineAsset? pipeline) => pipeline != null
            && pipeline.GetType().GetInterface("IGPUResidentRenderPipeline")?.GetProperty("gpuResidentDrawerMode")
                ?.GetValue(pipeline) is Enum mode && mode.ToString() != "Disabled";

        private void OnDisable()
        {
            Camera.onPreCull -= Begin;
            Camera.onPostRender -= End;
            RenderPipelineManager.beginCameraRendering -= Begin;
            RenderPipelineManager.endCameraRendering -= End;
            Unload();
        }

        private void OnDrawGizmos()
        {
            if (!ShowCell || City == null || View == null)
            {
                return;
            }
            (Gizmos.matrix, Gizmos.color) = (transform.localToWorldMatrix, Color.cyan);
            foreach (int cell in View.Cells)
            {
                Box box = City.Bake.CellBounds(cell);
                (double X, double Y)[] corners = City.Bake.CellOutline(cell);
                Vector3 At(int corner, double z) => CitySpace.ToUnity(
                    new Point(corners[corner % corners.Length].X, corners[corner % corners.Length].Y, z)).ToVector();
                for (int corner = 0; corner < corners.Length; corner++)
                {
                    Gizmos.DrawLine(At(corner, box.Low.Z), At(corner, box.High.Z));
                    Gizmos.DrawLine(At(corner, box.Low.Z), At(corner + 1, box.Low.Z));
                    Gizmos.DrawLine(At(corner, box.High.Z), At(corner + 1, box.High.Z));
                }
            }
        }

        private void Unload()
        {
            _binder?.UnbindAll();
            (_binder, City, View) = (null, null, null);
            PvsMover.Cull(this, null);
        }

        private void Begin(ScriptableRenderContext context, Camera camera) => Begin(camera);

        private void End(ScriptableRenderContext context, Camera camera) => End(camera);

        private void Begin(Camera camera)
        {
            _rendering.Add(camera);
            Cull(camera);
        }

        /// <summary>A mirror's camera renders within another's turn, which must then get its own set back.</summary>
        private void End(Camera camera)
        {
            _rendering.Remove(camera);
            if (_rendering.Count > 0 && _rendering[_rendering.Count - 1] != null)
            {
                Cull(_rendering[_rendering.Count - 1]);
            }
        }

        private void Cull(Camera camera)
        {
            // The editor's own views show what the game draws, and a UI's or a weapon's camera draws none of the city.
            int layers = _binder?.Layers ?? 0, drawn = camera.cullingMask & layers;
            if (View == null || camera.cameraType is CameraType.SceneView or CameraType.Preview
                || drawn == 0 && layers != 0)
            {
                return;
            }
            // One that leaves out some of the city may leave out its occluders.
            _oneEye[0] = drawn == layers
                ? PvsCamera.EyeOf(camera, transform.worldToLocalMatrix.ToCitySpace())
                : Box.Empty;
            View.Frozen = Frozen;
            bool isAlone = !_isResident && (PerCamera || camera.cameraType == CameraType.Reflection);
            IReadOnlyList<Binding> changed =
                View.Look(isAlone ? _oneEye : _eyes.With(camera, _oneEye[0], Time.frameCount));
            _lights.Update(View, transform.worldToLocalMatrix.ToCitySpace(), CullShadows);
            IReadOnlyCollection<int>? casters = _lights.Casters;
            bool areNew = _casters != (View.Revision, casters != null) && (casters != null || _casters.AreCulled);
            _casters = (View.Revision, casters != null);
            _canCull = areNew ? casters != null && AllCast(casters) : _canCull;
            foreach (Binding binding in areNew ? _binder!.Bindings : changed)
            {
                if (View[binding].IsDrawn)
                {
                    RendererBinder.SwitchOf(binding).Show();
                }
                else
                {
                    bool needsShadow = casters == null || !_canCull || binding.Placements.Any(casters.Contains);
                    RendererBinder.SwitchOf(binding).Hide(needsShadow);
                }
            }
            PvsMover.Cull(this, _lights);
        }

        /// <summary>The shadow of one that is listed may stand for those of others.</summary>
        private bool AllCast(IReadOnlyCollection<int> casters) => _binder!.Bindings.All(binding =>
            RendererBinder.SwitchOf(binding).Casts || !binding.Placements.Any(each =>
                casters.Contains(each) && City!.Bake.Placements[each] is { Hides: true, IsGround: false }));
    }
}
