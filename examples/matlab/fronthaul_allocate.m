function result = fronthaul_allocate(url, H, F, g, settings)
%FRONTHAUL_ALLOCATE Have a fronthaul service allocate for one snapshot, from MATLAB or Octave.
%   H{m} is antennas x users, F{m} is CU antennas x antennas and g(m) is the FSO gain of RU m, all
%   linear. SETTINGS is a struct with any other fields of POST /allocate. Pass [] for F or g if it holds
%   capacities in their place. RESULT is the job's result, with D as a cell array, and can be the next
%   warm_start. Its indices count from 0. An API key is taken from FRONTHAUL_API_KEY.
%
%   For a band, set SETTINGS.subbands, and give H{m} as antennas x users x subbands. D{m} then has a page
%   for each subband too. With a codec, pass RESULT.job_id as the warm_start, which keeps the whole plan.
%
%   It calls curl, because Octave's webwrite cannot send JSON.

if nargin < 5
    settings = struct();
end
[settings.H, settings.F, settings.g] = deal(H, F, g);
if isfield(settings, 'warm_start') && isstruct(settings.warm_start)
    start = settings.warm_start;
    needed = {'alpha', 'D', 'user_power_w', 'decoding_order', 'decompression_order'};
    settings.warm_start = rmfield(start, setdiff(fieldnames(start), needed));
end
is_band = isfield(settings, 'subbands') && ~isempty(settings.subbands);
job = call([url '/allocate?wait=25'], encode(settings, '', is_band));
while any(strcmp(job.status, {'queued', 'running'}))
    job = call([url '/jobs/' job.id '?wait=25'], '');
end
if strcmp(job.status, 'cancelled')
    error('fronthaul:cancelled', 'The job was cancelled.');
elseif strcmp(job.status, 'failed')
    error(['fronthaul:' job.error.code], '%s', job.error.message);
end
result = job.result;
result.job_id = job.id;
if ~isempty(result.D)
    sizes = cellfun(@(A) size(A, 1), H(:));
    if strcmp(result.quantization, 'dsc')
        sizes = sum(sizes);
    end
    result.D = blocks(complex(entries(result.D.re), entries(result.D.im)), sizes);
end
end

function text = encode(value, name, is_band)
% jsonencode has no complex numbers, flattens an array of one row or one entry, and in Octave rounds 1e-16 to 0.
lists = {'g', 'weights', 'widths', 'alpha', 'user_power_w', 'decoding_order', 'decompression_order'};
if isstruct(value)
    names = fieldnames(value);
    names = names(~structfun(@isempty, value));
    members = list(@(field) sprintf('"%s":%s', field, encode(value.(field), field, is_band)), names);
    text = ['{' members(2:end - 1) '}'];
elseif any(strcmp(name, {'H', 'F', 'D'}))
    paged = (is_band && ~strcmp(name, 'F')) || size(value{1}, 3) > 1;
    text = sprintf('{"re":%s,"im":%s}', matrices(@real, value, paged), matrices(@imag, value, paged));
elseif any(strcmp(name, {'include', 'omit'}))
    text = jsonencode(cellstr(value));
elseif ~isnumeric(value)
    text = jsonencode(value);
elseif isscalar(value) && ~any(strcmp(name, lists))
    text = sprintf('%.17g', value);
elseif strcmp(name, 'H_error_variance')
    text = matrix(value);
else
    text = numbers(value);
end
end

function text = matrices(part, cells, paged)
page = @(b) list(@(A) matrix(part(A(:, :, b))), cells);
if ~paged
    text = page(1);
elseif all(cellfun(@(A) size(A, 3), cells) == size(cells{1}, 3))
    text = list(page, num2cell(1:size(cells{1}, 3)));
else
    error('fronthaul:invalid_input', 'The RUs have %s subbands; expected the same number for each.', ...
        mat2str(cellfun(@(A) size(A, 3), cells)));
end
end

function text = matrix(A)
text = list(@numbers, num2cell(A, 2));
end

function text = numbers(values)
text = list(@(value) sprintf('%.17g', value), num2cell(values));
end

function text = list(write, items)
text = ['[' strjoin(cellfun(write, items(:)', 'UniformOutput', false), ',') ']'];
end

function column = entries(decoded)
% In the order of the JSON text. jsondecode gives cells for parts of different sizes, and one array otherwise.
if iscell(decoded)
    column = cell2mat(cellfun(@entries, decoded(:), 'UniformOutput', false));
else
    column = reshape(permute(decoded, ndims(decoded):-1:1), [], 1);
end
end

function cells = blocks(column, sizes)
parts = mat2cell(reshape(column, sum(sizes .^ 2), []), sizes .^ 2);
square = @(part, n) permute(reshape(part, n, n, []), [2 1 3]);
cells = cellfun(square, parts, num2cell(sizes), 'UniformOutput', false);
end

function reply = call(url, body)
% The key and the body go through files, since other users can see a command line.
headers = 'Content-Type: application/json';
if ~isempty(getenv('FRONTHAUL_API_KEY'))
    headers = sprintf('%s\nAuthorization: Bearer %s', headers, getenv('FRONTHAUL_API_KEY'));
end
files = {temporary(headers), temporary(body)};
cleanup = onCleanup(@() cellfun(@delete, files));
command = sprintf('curl -sS --max-time 60 -H "@%s" "%s"', files{1}, url);
if ~isempty(body)
    command = sprintf('%s --data-binary "@%s"', command, files{2});
end
[failed, text] = system([command ' 2>&1']);
if failed
    error('fronthaul:unreachable', '%s', text);
end
reply = jsondecode(text);
if isfield(reply, 'detail')
    error(['fronthaul:' reply.code], '%s', reply.detail);
end
end

function path = temporary(text)
path = tempname();
file = fopen(path, 'w');
fprintf(file, '%s', text);
fclose(file);
end
